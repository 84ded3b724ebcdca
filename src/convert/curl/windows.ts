// Commands that are written for cmd.exe or PowerShell. A POSIX shell reads many of them without a
// complaint, and as another request.
import { type BarbError, inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import type { Scanner } from "../../base/scanner.ts";
import { type Source, type Span, textOf } from "../../base/source.ts";

type Shell = "Windows' cmd.exe" | "PowerShell" | "cmd.exe or PowerShell";

const DOUBLED_QUOTES = 'write each "" as \\"';
/** Each is tried on a word as it was written. */
const SIGNS: readonly [RegExp, Shell, string][] = [
  // In `"$A""b"` the quotes end a variable's name, and `\""` is a quote and the end.
  [
    /^[^"']*"[^"]*(?<!\\|\$\{?\w+\}?)""(?!\$)[^"]*""/,
    "cmd.exe or PowerShell",
    DOUBLED_QUOTES,
  ],
  [/^'[^']*\w''[^']*\w(?:[^']|'')*'$/, "PowerShell", "write each '' as '\\''"],
  [/^'[[{]+\s*\\"/, "PowerShell", 'between single quotes, remove the backslash of each \\"'],
  [
    /^[^"']*?(?:^|[@=<])(?:[A-Za-z]:|\.\.?)\\\w|^(?:[\w-]+=)?@[\w.-]+\\\w/,
    "cmd.exe or PowerShell",
    "write the path with /",
  ],
  [/^[^']*\$\{?env:\w/i, "PowerShell", "write $env:NAME as $NAME"],
  [/^[^']*\^\\\^"|^\^[[{]/, "Windows' cmd.exe", ""],
  // A variable of any case, where text would make no sense: for a header's value, or an origin.
  [
    /^"?(?:[\w-]+: ?(?:\w+ )?([%!])[a-z_]\w+\1"?$|([%!])[a-z_]\w+\2[/:]|(?:\w+=)?@"?%~\w)/i,
    "Windows' cmd.exe",
    "write each variable as $NAME",
  ],
  [/^--%$/, "PowerShell", "remove --%, and quote what follows as for bash"],
  [/^-(?:Uri|Method|Headers|Body|ContentType|UseBasicParsing|OutFile)$/i, "PowerShell", ""],
];
const CMDLET = /^\s*(?:\$\w+ = )?(?:Invoke-(?:WebRequest|RestMethod)|New-Object|iwr|irm)\b/i;
/** Not two escapes of a URL, as in `%C3%A9`. */
const CMD_VARIABLE = /%([A-Z][A-Z\d_]{2,})%(?![\dA-F]{2})/;
/** A batch file doubles each percent sign. */
const DOUBLED_PERCENT = /^[^']*%%[\dA-F]{2}/;
/**
 * A word as Chromium and Firefox have written it for cmd.exe: between plain quotes, with a caret
 * before every sign, and one after each percent sign that could start a variable.
 */
const CARET_WORD =
  /"(?=[^"^]*\^)(?:[\w \t:=+~'/.,?;()*`&-]|\^%\^(?=\w)|\^\\\^[\\"]|\^[^\w\s:=+~'/.,?;()*`"\\-])+"(?!\S)/uy;
/** What is left of such JSON when a POSIX shell has taken its quotes. */
const CARET_JSON = /^\^[[{].*\^[\]}]$/s;
const FROM_BROWSER = 'in the browser, choose "Copy as cURL (bash)" or "(POSIX)"';

export function windowsError(shell: Shell, at: Span, hint: string = ""): BarbError {
  return inputError(`this command is quoted for ${shell}`, at, hint || FROM_BROWSER);
}

/** Refuses a word whose carets are escapes. A POSIX shell would end it in another place. */
export function refuseCarets(scanner: Scanner): void {
  const at = scanner.span(scanner.position, scanner.position + 1);
  if (scanner.sees(/\^(?:"|[ \t]*\n)/y)) throw windowsError("Windows' cmd.exe", at);
  if (!scanner.sees(CARET_WORD)) return;
  const hint = `${FROM_BROWSER}; if each ^ is text, put the word in single quotes`;
  throw windowsError("Windows' cmd.exe", at, hint);
}

/** Refuses what a POSIX shell might not even parse. */
export function refuseWindowsCommand(source: Source): void {
  const json = /^[^']*?\s(?="[[{]+""+\w)/.exec(source.text)?.[0];
  if (json !== undefined) {
    const at = { source, start: json.length, end: json.length + 4 };
    throw windowsError("cmd.exe or PowerShell", at, DOUBLED_QUOTES);
  }
  const found = CMDLET.exec(source.text)?.[0];
  if (found === undefined) return;
  const at = { source, start: found.length - found.trimStart().length, end: found.length };
  throw inputError("this is a command of PowerShell, and not curl", at, FROM_BROWSER);
}

export function refuseWindowsQuoting(
  words: readonly { text: string; span: Span }[],
  log: Log,
): void {
  for (const { text, span } of words) {
    if (CARET_JSON.test(text)) throw windowsError("Windows' cmd.exe", span);
    const written = textOf(span).slice(0, 4096);
    for (const [sign, shell, hint] of SIGNS) {
      if (sign.test(written)) throw windowsError(shell, span, hint);
    }
    if (DOUBLED_PERCENT.test(written)) {
      const hint = "write one %, or put the word in single quotes if both are text";
      log("warning", "%% is kept as it is, where a batch file would send one %", {
        at: span,
        hint,
      });
    }
    const name = written.includes("'") ? undefined : CMD_VARIABLE.exec(written)?.[1];
    if (name === undefined) continue;
    const hint = `write %${name}% as $${name}, or put it in single quotes if it is text`;
    // A pattern for SQL's LIKE looks the same, but has no such name.
    if (/_|TOKEN|KEY|SECRET|PASS|URL|HOST|USER/.test(name)) {
      throw windowsError("Windows' cmd.exe", span, hint);
    }
    log("warning", `%${name}% is kept as text, where cmd.exe would fill it in`, { at: span, hint });
  }
}
