import { inputError } from "../../../base/error.ts";
import type { Scanner } from "../../../base/scanner.ts";
import { expectLineEnd, parseWord } from "../directive.ts";
import type { Maker } from "./maker.ts";

const HINT = "write the least and the greatest whole number, such as: random 1 100";

export function parseRandom(scanner: Scanner): Maker {
  const least = parseWord(scanner);
  const greatest = parseWord(scanner);
  if (!least || !greatest) throw scanner.error("expected two whole numbers", HINT);
  expectLineEnd(scanner, HINT);
  const at = scanner.span(least.span.start, greatest.span.end);
  return {
    templates: [least, greatest],
    varies: true,
    make(texts) {
      if (!texts.every((text) => /^-?\d{1,30}$/.test(text))) {
        throw inputError("expected two whole numbers", at, HINT);
      }
      const [from, to] = texts.map(BigInt);
      if (from > to) throw inputError("the first number is the greater one", at, HINT);
      // So many bits that the remainder is as good as even.
      const drawn = BigInt(`0x${crypto.getRandomValues(new Uint8Array(24)).toHex()}`);
      return String(from + drawn % (to - from + 1n));
    },
  };
}
