// Holds what barb did with a collection to what the original tool did.
import { boundaryOf } from "../../src/http/body/media-type.ts";

/** Each program names itself and frames its requests in its own way. */
export const OWN_HEADERS =
  /^(?:user-agent|postman-token|connection|content-length|transfer-encoding)$/;

const WORD = /([\p{L}\p{N}%_-]+)/u;

export interface Arrived {
  readonly method: string;
  readonly path: string;
  readonly headers: Headers;
  readonly body: string;
}

/** What one run of one tool did: a text for each request, and for each named test. */
export interface Run {
  readonly requests: readonly string[];
  readonly verdicts: readonly string[];
}

export interface Agreement {
  readonly agreed: number;
  /** Each text that only one of the tools has: `-` for the original's, and `+` for barb's. */
  readonly differences: readonly string[];
  readonly total: number;
}

/** All of a request, but for the order of its headers and the boundary of a form. */
export function requestText({ method, path, headers, body }: Arrived): string {
  const lines = [...headers].filter(([name]) => !OWN_HEADERS.test(name)).map((it) => it.join(": "));
  const text = [`${method} ${path}`, ...lines, "", body].join("\n");
  const boundary = boundaryOf(headers.get("content-type") ?? "");
  return boundary ? text.replaceAll(boundary, "BOUNDARY") : text;
}

/** From barb's JSON report. A request with no tests gives nothing. */
export function verdictsIn(report: string): string[] {
  type Result = { tests?: { name: string; state: string }[] };
  return JSON.parse(report).results.flatMap(({ tests = [] }: Result) =>
    tests.map(({ name, state }) => `${state}: ${name}`)
  );
}

/** barb masks a secret in the name of a test. */
export function isMaskOf(verdict: string, original: string): boolean {
  return verdict.includes("***") && !verdict.includes("\n") &&
    new RegExp(`^${verdict.split("***").map(RegExp.escape).join(".+")}$`).test(original);
}

/**
 * Pairs the texts in order. `again` is a second run of the original: a word that differs between
 * its two runs is a time or a random value, and is not compared.
 */
export function agreement(
  original: readonly string[],
  barb: readonly string[],
  again: readonly string[] = original,
): Agreement {
  const fits = (at: number, text: string): boolean => {
    if (original[at] === text) return true;
    if (isMaskOf(text, original[at])) return true;
    if (original[at] === (again[at] ?? original[at])) return false;
    const [first, second, own] = [original[at], again[at], text].map((it) => it.split(WORD));
    return first.length === own.length &&
      first.every((word, place) => word === own[place] || (place % 2 && word !== second[place]));
  };
  // The longest run of pairs that keeps the order of both.
  const best = Array.from({ length: original.length + 1 }, () => new Uint32Array(barb.length + 1));
  for (let left = original.length - 1; left >= 0; left--) {
    for (let right = barb.length - 1; right >= 0; right--) {
      best[left][right] = fits(left, barb[right])
        ? best[left + 1][right + 1] + 1
        : Math.max(best[left + 1][right], best[left][right + 1]);
    }
  }
  const differences: string[] = [];
  for (let left = 0, right = 0; left < original.length || right < barb.length;) {
    const hasBoth = left < original.length && right < barb.length;
    if (hasBoth && fits(left, barb[right])) [left, right] = [left + 1, right + 1];
    else if (hasBoth ? best[left + 1][right] >= best[left][right + 1] : left < original.length) {
      differences.push(`- ${original[left++]}`);
    } else differences.push(`+ ${barb[right++]}`);
  }
  return { agreed: best[0][0], differences, total: Math.max(original.length, barb.length) };
}
