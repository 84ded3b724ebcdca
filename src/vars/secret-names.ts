// Which names say that their value is a secret.
const SECRET_WORDS = new Set(["TOKEN", "SECRET", "PASSWORD", "PASS", "KEY", "APIKEY", "AUTH"]);
const MIGHT_BE_SECRET = /token|secret|pass|key|auth/i;
const WORD = /[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g;
/** Parameters are often written as one word, or cut short. */
const SECRET_PARAMETER =
  /^(?:sig|pwd|passwd|jwt)$|(?:token|secret|password|apikey|signature|credential|assertion)$/i;

export function hasSecretWord(name: string): boolean {
  return MIGHT_BE_SECRET.test(name) &&
    (name.match(WORD) ?? []).some((word) => SECRET_WORDS.has(word.toUpperCase()));
}

export function isCredentialHeader(name: string): boolean {
  return /^(?:(?:proxy-)?authorization|cookie)$/i.test(name) || hasSecretWord(name);
}

/** For a name in a query, a form or a body. */
export function isSecretParameter(name: string): boolean {
  return hasSecretWord(name) || SECRET_PARAMETER.test(name);
}
