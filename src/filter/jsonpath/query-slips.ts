import { jsonpath, type JSONPathQuery } from "json-p3";
import { LENGTH_SLIP, type Slip } from "./slips.ts";

const { FunctionExtension, StringLiteral } = jsonpath.expressions;
const { NameSelector } = jsonpath.selectors;

const CLASSES: Readonly<Record<string, string>> = { d: "0-9", w: "A-Za-z0-9_", s: " \\t\\n\\r" };
const PATTERN_TOKEN = /\\[pP]\{\w*\}|\\.|\[(?:[^\\\]]|\\.)*\]|\(\?:|[*+?}]\?|./gsu;

/** The slips of a query. One that depends on the data is added when a search runs into it. */
export function watchSlips(query: JSONPathQuery): Set<Slip> {
  const slips = new Set<Slip>();
  const waiting: unknown[] = [query];
  while (waiting.length > 0) {
    const part = waiting.pop();
    if (typeof part !== "object" || part === null) continue;
    // A descent tries its names on every value, arrays among them.
    const selectors = "selectors" in part && !String(part).startsWith("..") ? part.selectors : [];
    for (const selector of selectors as unknown[]) {
      if (selector instanceof NameSelector && selector.name === "length") watch(selector, slips);
    }
    const pattern = part instanceof FunctionExtension ? part.args[1] : undefined;
    if (pattern instanceof StringLiteral && !isValid(pattern.value)) {
      slips.add(patternSlip(pattern.value));
    }
    for (const [key, member] of Object.entries(part)) {
      if (key !== "environment") waiting.push(member);
    }
  }
  return slips;
}

function watch(selector: InstanceType<typeof NameSelector>, slips: Set<Slip>): void {
  const resolve = selector.resolve.bind(selector);
  selector.resolve = (node) => {
    if (Array.isArray(node.value) || typeof node.value === "string") slips.add(LENGTH_SLIP);
    return resolve(node);
  };
  selector.lazyResolve = function* (node) {
    yield* selector.resolve(node);
  };
}

function isValid(pattern: string): boolean {
  try {
    new jsonpath.functions.Search({ throwErrors: true }).call("", pattern);
    return true;
  } catch {
    return false;
  }
}

function patternSlip(pattern: string): Slip {
  const plain = respelled(pattern);
  return {
    message: "this pattern matches nothing: JSONPath has no flags, \\d, \\w, \\s, \\b or (?...)",
    hint: isValid(plain) ? `write ${JSON.stringify(plain)}` : "use jq, whose test() takes them all",
  };
}

/** The same pattern as an I-Regexp (RFC 9485), as far as it can be one. */
function respelled(pattern: string): string {
  const ignoresCase = pattern.startsWith("(?i)");
  return pattern.slice(ignoresCase ? 4 : 0).replace(PATTERN_TOKEN, (token) => {
    if (token === "(?:" || /^[*+?}]\?$/.test(token)) return token[0];
    if (/^\\[dws]$/i.test(token)) {
      return `[${/[DWS]/.test(token) ? "^" : ""}${CLASSES[token[1].toLowerCase()]}]`;
    }
    if (token[0] === "[") {
      const members = token.replace(/\\(.)/gs, (escape, letter) => CLASSES[letter] ?? escape);
      if (!ignoresCase) return members;
      return members.replace(/\\[pP]\{\w*\}|\\.|\p{L}(?:-\p{L})?/gsu, bothCases);
    }
    return ignoresCase && bothCases(token) !== token ? `[${bothCases(token)}]` : token;
  });
}

function bothCases(text: string): string {
  const [lower, upper] = [text.toLowerCase(), text.toUpperCase()];
  return text[0] === "\\" || lower === upper ? text : lower + upper;
}
