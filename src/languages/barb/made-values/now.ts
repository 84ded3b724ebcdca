import { inputError } from "../../../base/error.ts";
import type { Scanner } from "../../../base/scanner.ts";
import { type Span, textOf } from "../../../base/source.ts";
import { parseTemplate } from "../../../vars/template.ts";
import { parseWord } from "../directive.ts";
import type { Maker } from "./maker.ts";

const SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const OFFSET_HINT = "write + or -, a whole number, and s, m, h, d or w, such as -7d";
const FORMAT_HINT =
  "write unix, unix-ms, http, or a pattern such as %Y-%m-%d; an offset starts with + or -";
/** The fields of strftime that are the same on every system. */
const PATTERN = /^(?=.*%)(?:[^%]|%[%aAbBdeFHIjmMpsSTuyYzZ])*$/;

const NAMED_FORMATS = new Map<string, (date: Date) => string>([
  ["", (date) => date.toISOString().replace(/\.\d+/, "")],
  ["unix", (date) => String(Math.floor(date.getTime() / 1000))],
  ["unix-ms", (date) => String(date.getTime())],
  ["http", (date) => date.toUTCString()],
]);

export function parseNow(scanner: Scanner): Maker {
  scanner.skipSpaces();
  const none = parseTemplate(scanner.span(scanner.position), "braces");
  const offset = scanner.sees(/[+-]/y) ? parseWord(scanner)! : none;
  const span = scanner.restOfLine();
  const format = textOf(span).replace(/^"(.*)"$/, "$1");
  const named = NAMED_FORMATS.get(format);
  if (!named && !PATTERN.test(format)) {
    throw scanner.error("unknown format of time", FORMAT_HINT, span);
  }
  return {
    templates: [offset],
    varies: true,
    async make([text], _secrets, environment) {
      const date = new Date(environment.now() + secondsIn(text, offset.span) * 1000);
      return named ? named(date) : (await import("./utc-format.ts")).formatUtc(date, format);
    },
  };
}

function secondsIn(offset: string, at: Span): number {
  if (offset === "") return 0;
  if (!/^[+-](?:\d{1,9}[smhdw])+$/.test(offset)) {
    throw inputError("not an offset of time", at, OFFSET_HINT);
  }
  let seconds = 0;
  for (const [, count, unit] of offset.matchAll(/(\d+)(\w)/g)) {
    seconds += Number(count) * SECONDS[unit];
  }
  if (seconds > 1000 * 365 * SECONDS.d) throw inputError("the offset is over 1,000 years", at);
  return offset.startsWith("-") ? -seconds : seconds;
}
