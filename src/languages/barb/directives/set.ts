import type { Scanner } from "../../../base/scanner.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { parseTemplate } from "../../../vars/template.ts";
import { type Directive, expectLineEnd } from "../directive.ts";
import { addHook, refuseBelowTurn } from "../draft.ts";
import { parseHmac } from "../made-values/hmac.ts";
import type { Maker } from "../made-values/maker.ts";
import { parseNow } from "../made-values/now.ts";
import { parseRandom } from "../made-values/random.ts";
import { hmacHook, jqHook, setHook } from "../made-values/set-hooks.ts";
import { parseFilter } from "../parse-filter.ts";

const MAKERS = new Map<string, (scanner: Scanner) => Maker>([
  ["=", parseText],
  ["uuid", parseUuid],
  ["random", parseRandom],
  ["now", parseNow],
]);

export const set: Directive = {
  name: "set",
  summary: "Make a variable: text, JSON, a UUID, a number, a time or an HMAC",
  forms: [
    ["#@set NAME = TEXT", "With its placeholders filled"],
    ["#@set NAME |FILTER", "What jq gives; its input is the row, or null"],
    ["#@set NAME uuid", "A version 4 UUID"],
    ["#@set NAME random 1 100", "A whole number; both ends can come"],
    ["#@set NAME now [-7d] [FORMAT]", "In UTC: ISO 8601, unix, unix-ms, http or %Y-%m-%d"],
    ["#@set NAME hmac sha256 hex KEY TEXT", "Also sha1, sha512, base64. {BODY} is the body"],
  ],
  example: "#POST^{BASE_URL}/orders\n#@set ORDER uuid\n#Idempotency-Key: {ORDER}",
  isShareable: true,
  parse(scanner, draft) {
    const nameAt = scanner.position;
    const name = scanner.match(/[A-Za-z_]\w*(?![^ \t\n=|])/y);
    if (!name) throw scanner.error("expected the name of a variable", "write #@set NAME = TEXT");
    refuseBelowTurn(draft, "set", scanner.span(nameAt));
    scanner.skipSpaces();
    const isShared = draft.isShared === true;
    if (scanner.peek() === "|") return addHook(draft, jqHook(name, parseFilter(scanner), isShared));
    const start = scanner.position;
    const word = scanner.match(/=|\w*/y)!;
    if (word === "hmac") return addHook(draft, hmacHook(name, parseHmac(scanner), isShared));
    const parseMaker = MAKERS.get(word);
    if (!parseMaker) {
      const hint = didYouMean(word, [...MAKERS.keys(), "hmac"]) ??
        `for text, write #@set ${name} = TEXT`;
      throw scanner.error(
        "expected =, uuid, random, now or hmac, or |FILTER",
        hint,
        scanner.span(start),
      );
    }
    addHook(draft, setHook(name, parseMaker(scanner), isShared));
  },
};

function parseText(scanner: Scanner): Maker {
  return {
    templates: [parseTemplate(scanner.restOfLine(), "braces")],
    isCopy: true,
    make: ([text]) => text,
  };
}

function parseUuid(scanner: Scanner): Maker {
  expectLineEnd(scanner, "uuid takes nothing");
  return { templates: [], varies: true, make: () => crypto.randomUUID() };
}
