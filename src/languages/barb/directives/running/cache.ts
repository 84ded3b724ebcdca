import type { Scanner } from "../../../../base/scanner.ts";
import { textOf } from "../../../../base/source.ts";
import { parseTemplate } from "../../../../vars/template.ts";
import type { Directive } from "../../directive.ts";

const EXAMPLE = "for example: #@cache 50m renew=401,403";

export const cache: Directive = {
  name: "cache",
  summary: "Keep a dependency's captures between runs",
  forms: [
    ["#@cache DURATION", "Keeps the captures that long, and logs in again after a 401"],
    ["#@cache DURATION renew=401,403", "Logs in again after any of these statuses"],
  ],
  example: "#POST^{BASE_URL}/login\n#TOKEN$.token\n#@cache 50m",
  isSingle: true,
  parse(scanner, draft) {
    const line = scanner.restOfLine();
    const option = /(?<![^ \t])renew\b/.exec(textOf(line));
    const duration = textOf(line).slice(0, option?.index).trimEnd();
    if (!duration) throw scanner.error("expected a duration", "for example: #@cache 50m");
    draft.cache = parseTemplate(scanner.span(line.start, line.start + duration.length), "braces");
    const renewsOn = option ? parseStatuses(scanner, line.start + option.index) : undefined;
    draft.additions.push({ key: "cache", apply: (spec) => ({ ...spec, renewsOn }) });
  },
};

function parseStatuses(scanner: Scanner, start: number): number[] {
  scanner.position = start;
  const option = scanner.restOfLine();
  if (!/^renew=[45]\d\d(?:, ?[45]\d\d)*$/.test(textOf(option))) {
    throw scanner.error("renew= takes statuses from 400 to 599", EXAMPLE, option);
  }
  return textOf(option).match(/\d+/g)!.map(Number);
}
