// Which names in an import hold a secret. A value is moved by them, so they are stricter than masking.
import { hasSecretWord } from "../../vars/secret-names.ts";
import { wordsOf } from "../names.ts";

/** The last words of a name that holds a secret; `token_type` and `password_hint` hold none. */
const SECRET_ENDING = new RegExp(
  "(?:^| )(?:pass(?:word|wd|phrase|code)?(?: confirm(?:ation)?|\\d)?|pwd|secret|" +
    "(?:access|refresh|auth|id|csrf)?token|jwt|otp|credentials?|authorization|assertion|" +
    "(?:api|access|secret|private|subscription|license|app|auth) ?key|session ?id|[cx]srf|signature)$",
);

export function isSecretField(name: string): boolean {
  return SECRET_ENDING.test(wordsOf(name.slice(-200)).join(" ").toLowerCase());
}

export function isSecretParameter(name: string): boolean {
  return /^(?:key|sig|auth)$/i.test(name) || isSecretField(name);
}

/** barb masks a variable by its name. */
export function maskedName(name: string): string {
  return hasSecretWord(name) ? name : `${name} secret`;
}
