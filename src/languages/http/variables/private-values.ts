// A private environment file holds secrets under any name, but also hosts and plain settings.

/** Masking these would take words and addresses out of messages. */
const READABLE = [
  /^.{0,5}$/s,
  /^[A-Z]?[a-z]{1,11}$/,
  /^(?:[a-z\d-]+\.)+[a-z]{2,10}(?::\d+)?(?:\/\S*)?$/,
  /^(?:[a-z][a-z\d-]*:\d{2,5}|\d+(?:\.\d+){2,3}(?::\d+)?|\[[\da-f:]+\](?::\d+)?)(?:\/\S*)?$/,
  /^(?:\/[a-z][a-z\d._-]*)+\/?$/,
  /^(?:application|text|image|multipart)\/[\w.+-]+$/,
  /^\d{4}-\d\d-\d\d$/,
];
const PASSWORD_NAME = /(?:^|[_-])(?:pw|pwd|pin|passphrase)$/i;
const HOST_NAME = /(?:host(?:name)?|domain|server|region)$/i;

export function isPrivateSecret(name: string, value: string): boolean {
  if (PASSWORD_NAME.test(name)) return true;
  return !HOST_NAME.test(name) && !READABLE.some((pattern) => pattern.test(value));
}
