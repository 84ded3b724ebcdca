const TOKEN = /\\[pPu]\{[^}]*\}|\\.|\[(?:[^\\\]]|\\.)*\]|\{\d+(?:,\d*)?\}|\(\?P<|./gsu;
const IN_CLASS = /(?<=\\[dswDSW]|\\[pP]\{[^}]*\})-|-(?=\\[dswpDSWP])|\\./gsu;
/** What other dialects write for what JavaScript has too. */
const SAME: Readonly<Record<string, string>> = {
  "\\A": "^",
  "\\z": "$",
  "\\Z": "$",
  "(?P<": "(?<",
};

/**
 * A pattern in the spelling that the `u` flag insists on, which refuses harmless escapes such as
 * `\-`. One whose meaning is not certain stays as it is, and so stays an error.
 */
export function unicodePattern(source: string): string {
  if (isValid(source)) return source;
  const [lead = "", flags] = /^\(\?([ims]+)\)/.exec(source) ?? [];
  const tokens: string[] = source.slice(lead.length).match(TOKEN) ?? [];
  // POSIX's [[:alpha:]] and Java's [a-z&&[^x]] would be misread.
  if (tokens.includes("]") && tokens.some((it) => /^\[(?:[^\\]|\\.)*\[/s.test(it))) return source;
  const body = tokens.map((token) => {
    if (token[0] === "[") return token.replace(IN_CLASS, (it) => it === "-" ? "\\-" : escaped(it));
    if ("{}]".includes(token)) return `\\${token}`;
    return SAME[token] ?? escaped(token);
  }).join("");
  const respelled = flags ? `(?${flags}:${body})` : body;
  // {,3} is a count in some dialects, and text in others.
  return isValid(respelled) && !/\{,\d/.test(source) ? respelled : source;
}

function escaped(token: string): string {
  if (!/^\\[^A-Za-z\d]$/su.test(token)) return token;
  return `\\u{${token.codePointAt(1)!.toString(16)}}`;
}

function isValid(source: string): boolean {
  try {
    new RegExp(source, "u");
    return true;
  } catch {
    return false;
  }
}
