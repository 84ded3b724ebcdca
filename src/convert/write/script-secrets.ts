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
const CODE_SECRETS: readonly (readonly [purpose: string, RegExp])[] = [
  ["password", /(:\/\/[^/?#:@\s"'`]{0,200}:)([^/?#@\s"'`]+)(?=@)/g],
  ["token", /(["'`](?:Bearer|Basic) (?:["'`]\s?\+\s?["'`])?)([\w.~+/=-]+)(?=["'`])/g],
  ["password", /(\b(?:btoa|Buffer\.from|Utf8\.parse)\(\s*["'`][^:"'`\s]{1,200}:)([^"'`\n]+)/g],
  ["signing key", /(\bHmac\w{1,12}\([^;\n]{1,400}?,\s*["'`])([^"'`\n]+)(?=["'`]\s*\))/g],
  ["signing key", /(\b(?:createHmac|sign|(?:en|de)crypt)\([^,;\n]{1,400},\s*["'`])([^"'`\n]+)/g],
];
/** These only lead up to a secret, or name one. */
const CODE_FOR_SECRET = /^(?:(?:Bearer|Basic) )?(?:\$\{[^{}]*\}|\{\{[^{}]*\}\})?$/;

/** `replace` gives what is to stand for a secret. */
export function withoutSecrets(
  code: string,
  replace: (name: string, value: string) => string,
): string {
  const move = (name: string, value: string): string =>
    CODE_FOR_SECRET.test(value) ? value : replace(name, value);
  const inRecords = code.replace(CODE_RECORD, (record) => {
    const name = RECORD_NAME.exec(record)?.[1] ?? "";
    if (!isSecretParameter(name) && !isCredentialHeader(name)) return record;
    return record.replace(RECORD_VALUE, (_, lead, __, value) => lead + move(name, value));
  });
  const inPlaces = CODE_SECRETS.reduce(
    (text, [purpose, pattern]) =>
      text.replace(pattern, (_, lead, value) => lead + move(purpose, value)),
    inRecords,
  );
  const isHeader = (name: string): boolean => isSecretField(name) || /^cookie$/i.test(name);
  const named = [[CODE_PAIR, isSecretParameter], [CODE_HEADER, isHeader], [
    CODE_STRING,
    isHeader,
  ]] as const;
  return named.reduce(
    (text, [pattern, isSecret]) =>
      text.replace(
        pattern,
        (whole, lead, name, value) => isSecret(name) ? lead + move(name, value) : whole,
      ),
    inPlaces,
  );
}
