// Finds the secrets that are written out in a script.
import { isCredentialHeader } from "../../vars/secret-names.ts";
import { isSecretField, isSecretParameter } from "./secret-names.ts";

/** `password: "x"`, `token = 'x'` and `set("token", "x")`, in a script or a GraphQL query. */
export const CODE_STRING =
  /((?<![\w-])([\w-]{1,80})(?:(?:\\?["'`]\]?)?\s{0,40}(?::|[!=]?==?)|["'`](?:,|\)\s{0,9}(?:\|\||\?\?)))\s{0,40}\\?["'`])((?:[^"'`\\\n]|\\[^"'`\n]){1,8192})(?=\\?["'`])/g;
/** `{key: "password", value: "x"}`, which is how a script writes a field, a header or a login. */
const CODE_RECORD = /\{[^{}]{1,8192}\}/g;
const RECORD_NAME = /\b(?:key|name)["']?\s*:\s*["'`]([^"'`\n]{1,80})["'`]/;
const RECORD_VALUE = /(\bvalue["']?\s*:\s*(["'`]))((?:(?!\2)[^\\\n]|\\.)+)(?=\2)/;
/** What a script may hold inside a longer string. The groups are a lead, the name in it, and the value. */
const CODE_PAIR = /([?&"'`]([\w.-]{1,80})=)([^&#\s"'`]+)/g;
const CODE_HEADER = /(["'`]([\w-]{1,80}): ?)([^\s"'`][^"'`\n]*)/g;
/** Places that hold a secret whatever they are called. The groups are a lead and the secret. */
const CODE_SECRETS: readonly RegExp[] = [
  /(:\/\/[^/?#:@\s"'`]{0,200}:)([^/?#@\s"'`]+)(?=@)/g,
  /(["'`](?:Bearer|Basic) (?:["'`]\s?\+\s?["'`])?)([\w.~+/=-]+)(?=["'`])/g,
  /(\b(?:btoa|Buffer\.from|Utf8\.parse)\(\s*["'`][^:"'`\s]{1,200}:)([^"'`\n]+)/g,
  /(\bHmac\w{1,12}\([^;\n]{1,400}?,\s*["'`])([^"'`\n]+)(?=["'`]\s*\))/g,
  /(\b(?:createHmac|sign|(?:en|de)crypt)\([^,;\n]{1,400},\s*["'`])([^"'`\n]+)/g,
];
/** These only lead up to a secret, or name one. */
const CODE_FOR_SECRET = /^(?:(?:Bearer|Basic) )?(?:\$\{[^{}]*\}|\{\{[^{}]*\}\})?$/;

/** `known` has the values that are secrets elsewhere. */
export function hasSecret(code: string, known: ReadonlyMap<string, string>): boolean {
  const isSecret = (value?: string): boolean => !CODE_FOR_SECRET.test(value ?? "");
  const isHeader = (name: string): boolean => isSecretField(name) || /^cookie$/i.test(name);
  const named = [[CODE_PAIR, isSecretParameter], [CODE_HEADER, isHeader], [
    CODE_STRING,
    isHeader,
  ]] as const;
  return code.matchAll(CODE_RECORD).some(([record]) => {
    const name = RECORD_NAME.exec(record)?.[1] ?? "";
    return (isSecretParameter(name) || isCredentialHeader(name)) &&
      isSecret(RECORD_VALUE.exec(record)?.[3]);
  }) ||
    CODE_SECRETS.some((pattern) => code.matchAll(pattern).some((it) => isSecret(it[2]))) ||
    named.some(([pattern, isName]) =>
      code.matchAll(pattern).some(([, , name, value]) => isName(name) && isSecret(value))
    ) ||
    code.matchAll(/[\w.~-]{8,}/g).some(([word]) => /\d/.test(word) && known.has(word));
}
