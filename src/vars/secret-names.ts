// Which names say that their value is a secret.
const SECRET_WORD =
  /^(?:pass|passwd|passcode|key|auth|jwt|\w*(?:token|secret|password|passphrase|apikey))$/i;
/** Alone, `PWD` is the working directory. */
const SHORT_FORM = /[_-](?:pwd|pat)$/i;
const MIGHT_BE_SECRET = /token|secret|pass|key|auth|jwt|pwd|pat/i;
const ADDRESS_NAME = /(?:_|[a-z](?=[A-Z]))(?:HOST|HOSTNAME|PORT|[Hh]ost|[Hh]ostname|[Pp]ort)$/;
const SURE_NAME = /(?:token|secret|pass(?:word|wd|phrase|code)?|pwd|jwt|pat|api[_ -]?key)s?$/i;
const WORD = /[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g;
/** Parameters are often written as one word, or cut short. */
const SECRET_PARAMETER =
  /^(?:sig|pwd|passwd|jwt)$|(?:token|secret|password|apikey|signature|credential|assertion)$/i;

export function hasSecretWord(name: string): boolean {
  if (!MIGHT_BE_SECRET.test(name)) return false;
  return SHORT_FORM.test(name) || (name.match(WORD) ?? []).some((word) => SECRET_WORD.test(word));
}

/** An address stays readable. */
export function namesSecretValue(name: string): boolean {
  return hasSecretWord(name) && !ADDRESS_NAME.test(name);
}

/** Of the names with a secret word, `sort_key` or `token_type` often holds a plain one. */
export function isSureSecretName(name: string): boolean {
  return SURE_NAME.test(name);
}

/** Only for an object: as a number or a list, `tokens` is most often a language model's. */
export function namesSecretGroup(name: string): boolean {
  return /^(?:tokens|secrets|passwords)$/i.test(name);
}

export function isCredentialHeader(name: string): boolean {
  return /^(?:(?:proxy-)?authorization|cookie)$/i.test(name) || hasSecretWord(name);
}

/** False if no name anywhere in the text can be a secret's. */
export function mayNameSecret(text: string): boolean {
  return MIGHT_BE_SECRET.test(text) || /sig|credential|assertion/i.test(text);
}

/** For a name in a query, a form or a body. */
export function isSecretParameter(name: string): boolean {
  return hasSecretWord(name) || SECRET_PARAMETER.test(name);
}
