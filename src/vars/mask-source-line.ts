// A credential that is written in a file is known only once its line has been filled, which an error
// can prevent. So the line that a message shows is judged by its look, mistakes and all.
import { isCredentialHeader } from "./secret-names.ts";

type IsSecret = (name: string) => boolean;

// The `#` is missing from a `.http` file's lines and from those of --line.
const AUTH = /^(\s*(?:#\s*)?@auth(?![\w-])(?!\s*=):?\s*)(.*)/is;
const MISSPELLED_AUTH = /^(\s*(?:#\s*@?|@)a[a-z]{2,4}:?\s+)((?:basic|digest|bearer|oauth2)\s.*)/is;
const HMAC = /^(\s*(?:#\s*)?@\w+\s+(?:\S+\s+)?(?:=\s*)?hmac\b)(.*)/is;
const HEADER = /^(\s*(?:#\s*)?([\w-]+)(?:\s*:\s*|(?<=authorization) +))(.*)/is;
const DEFINITION = /^(\s*(?:@|#?@(?:set|form|part|query)\s+)([\w.-]+)\s*=\s*)(.*)/s;

const BRACED = String.raw`\{\{[^{}]*\}\}|\$?\{[\p{L}_][^{}]*\}|\$<[^<>]+>`;
// Made when needed, since a pattern with Unicode classes would slow every start.
const placeholderPattern = (): RegExp => new RegExp(`(${BRACED})`, "u");
/** A word, in which quotes and placeholders may hold spaces. */
const wordPattern = (): RegExp => new RegExp(String.raw`(?:"(?:[^"\\]|\\.)*"|${BRACED}|\S)+`, "gu");
const valuePattern = (): RegExp =>
  new RegExp(String.raw`"(?:[^"\\]|\\.)*"|(?:${BRACED}|[^\s&#"])*`, "uy");
const KEY = /(?<![\w.@-])(\w[\w.-]{0,100})=(?!=)/g;
const MEMBER = /("([\w.-]{1,100})"\s*:\s*")((?:[^"\\]|\\.)*)/g;
/** In a script: quoted text, with its opening quote and what it holds as groups. */
const LITERAL = String.raw`(?<quote>["'\x60])(?<value>(?:(?!\k<quote>)[^\\]|\\.)*)`;
const NAME = String.raw`(?<name>[\w$.-]{1,100})`;
const QUOTED_NAME = String.raw`["'\x60]${NAME}["'\x60]`;
const IN_SCRIPT = [
  // `{key: "password", value: "..."}`
  String.raw`\b(?:key|name)["']?\s*:\s*${QUOTED_NAME}\s*,\s*["']?value["']?\s*:\s*`,
  // `set("password", "...")`
  String.raw`[(\[]\s*${QUOTED_NAME}\s*,\s*`,
  // `password = "..."`, `password: "..."` and `["password"] = "..."`. A `key` is as often a name.
  String.raw`(?<![\w$.-])(?!key["']?\s*:)${NAME}(?:["']\]?)?\s*[:=]\s*`,
  // `withTextSecret("...")`
  String.raw`\b(?<name>with\w{1,10}Secret)\(\s*`,
];
const DEFAULT = /([{<]([\w.]{1,100})(?:\|\w+)?:-)([^{}>]*)/g;
const ADDRESS = /^(?:(?:http|ws)s?:\/\/|\{\{?\w+\}\}?\/)\S*$/i;
const SCHEME = /^(?:basic|bearer|digest|token|oauth|aws[\w-]*|ntlm|negotiate|api-?key) +/i;
const HMAC_SETTING = /^(?:sha-?\d+|md5|hex|base64\w*)$/i;
const OPEN_OAUTH_KEY =
  /^(?:issuer|\w+[-_]ur[li]|redirect[-_]port|grant(?:[-_]type)?|client[-_]?(?:auth|id)|username|scopes?|audience|resource)$/i;
const SECRET_OAUTH_KEY = /^(?:client-secret|password|refresh-token)$/;

/** Each mask is as long as what it hides, so that the carets stay true. */
export function maskSourceLine(line: string, isSecret: IsSecret): string {
  const hideIfSecret = (whole: string, lead: string, name: string, value: string): string =>
    isSecret(name) && !ADDRESS.test(value) ? lead + hide(value) : whole;
  return maskPairs(maskLiterals(maskByKind(line, isSecret), isSecret), isSecret)
    .replace(MEMBER, hideIfSecret)
    .replace(DEFAULT, hideIfSecret);
}

function maskLiterals(line: string, isSecret: IsSecret): string {
  let masked = line;
  for (const lead of IN_SCRIPT) {
    for (const { 0: whole, groups, index } of line.matchAll(new RegExp(lead + LITERAL, "g"))) {
      const { name, value } = groups!;
      // Of `auth.user`, only the last word says what it holds.
      const word = name.slice(name.lastIndexOf(".") + 1);
      if (!isSecret(word) && !isCredentialHeader(word)) continue;
      if (OPEN_OAUTH_KEY.test(word)) continue;
      const end = index + whole.length;
      masked = masked.slice(0, end - value.length) + maskCredential(value) + masked.slice(end);
    }
  }
  return masked;
}

/** Any `name=value`: in a query, in a form, or inside the value of another. */
function maskPairs(line: string, isSecret: IsSecret): string {
  let masked = "";
  for (const { 0: lead, 1: name, index } of line.matchAll(KEY)) {
    if (index < masked.length || !isSecret(name) || OPEN_OAUTH_KEY.test(name)) continue;
    const start = index + lead.length;
    const [value] = Object.assign(valuePattern(), { lastIndex: start }).exec(line)!;
    if (!ADDRESS.test(value)) masked += line.slice(masked.length, start) + hide(value);
  }
  return masked + line.slice(masked.length);
}

function maskByKind(line: string, isSecret: IsSecret): string {
  const auth = AUTH.exec(line) ?? MISSPELLED_AUTH.exec(line);
  if (auth) return auth[1] + maskLogin(auth[2], isSecret);
  const hmac = HMAC.exec(line);
  if (hmac) return hmac[1] + maskHmac(hmac[2]);
  const header = HEADER.exec(line);
  if (header && isCredentialHeader(header[2])) return header[1] + maskCredential(header[3]);
  const definition = DEFINITION.exec(line);
  if (definition && (isSecret(definition[2]) || isCredentialHeader(definition[2]))) {
    return definition[1] + maskCredential(definition[3]);
  }
  return line;
}

function maskCredential(value: string): string {
  if (ADDRESS.test(value.trim())) return value;
  const scheme = SCHEME.exec(value)?.[0] ?? "";
  return scheme + hide(value.slice(scheme.length));
}

/** `login` is what follows `#@auth`. */
function maskLogin(login: string, isSecret: IsSecret): string {
  const scheme = /^(?:[a-z][a-z-]{1,9}\d?\s+(?=\S)|(?:basic|digest|bearer|aws|oauth2?)\s*$)/i
    .exec(login)?.[0] ?? "";
  const rest = login.slice(scheme.length);
  if (/^oauth/i.test(scheme)) {
    return scheme + rest.replace(wordPattern(), (pair) => maskOauth(pair, isSecret));
  }
  if (/^aws/i.test(scheme)) {
    return scheme +
      rest.replace(wordPattern(), (word) => /^[a-z][a-z\d-]{0,29}$/.test(word) ? word : hide(word));
  }
  // With no password, the name is likely to be a key.
  const user = /^(?:basic|digest)/i.test(scheme) ? /^[^:{$]*:(?=.)/.exec(rest)?.[0] ?? "" : "";
  return scheme + user + hide(rest.slice(user.length));
}

function maskOauth(pair: string, isSecret: IsSecret): string {
  const [, key, value] = /^([A-Za-z][\w.-]*)=(?!=|$)(.*)/s.exec(pair) ?? [];
  if (key === undefined) {
    const name = pair.replace(/[=:]$/, "");
    return OPEN_OAUTH_KEY.test(name) || SECRET_OAUTH_KEY.test(name) ? pair : hide(pair);
  }
  const isOpen = key.startsWith("param.") ? !isSecret(key) : OPEN_OAUTH_KEY.test(key);
  return isOpen ? pair : `${key}=${hide(value)}`;
}

/** The key is the third word, or an earlier one if the algorithm or the encoding is left out. */
function maskHmac(words: string): string {
  let count = 0;
  return words.replace(wordPattern(), (word) => {
    count++;
    return count > 3 || (count < 3 && HMAC_SETTING.test(word)) ? word : hide(word);
  });
}

/** Hides all but spaces and placeholders, whose defaults are written text too. */
function hide(text: string): string {
  const stars = (written: string): string => written.replace(/\S/g, "*");
  return text.split(placeholderPattern()).map((part, index) => {
    if (index % 2 === 1) return part.replace(/(?<=:-).*(?=.$)/s, stars);
    // Punctuation between placeholders, as in {USER}:{PASSWORD}, is no secret.
    return /^[\s:;,="]*$/.test(part) ? part : stars(part);
  }).join("");
}
