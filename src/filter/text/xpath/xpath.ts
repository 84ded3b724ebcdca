// @ts-types="./fontoxpath.d.ts"
import fontoxpath from "fontoxpath";
import { Document, type Element, Node } from "slimdom";
import { BoundedCache } from "../../../base/bounded-cache.ts";
import { answerError, BarbError, inputError, messageOf, placed } from "../../../base/error.ts";
import { lookalikeHint } from "../../../base/lookalikes.ts";
import type { Span } from "../../../base/source.ts";
import { Json } from "../../../json/json.ts";
import { modified } from "../../../vars/fill-text.ts";
import { resolve } from "../../../vars/resolve.ts";
import type { Template } from "../../../vars/template.ts";
import { isDataValue, type Variables } from "../../../vars/variables.ts";
import type { Filter, FilterInput } from "../../filter.ts";
import { refuseDeepNesting } from "../../nesting.ts";
import { interruptible } from "../../worker/interruptible.ts";
import { elementsOf, parseMarkup } from "./markup.ts";
import { compile } from "./rewrite.ts";
import { bodyOf, wrap } from "./syntax-tree.ts";

const { evaluateXPath } = fontoxpath;

// Each of these takes a few hundred milliseconds at most.
const MOST_QUICK_CHARACTERS = 256 * 1024;
const MOST_QUICK_STEPS = 100_000;
const CHARACTERS_PER_NODE = 4;

/** A parsed body, and what the prefixes in it stand for. */
interface Markup {
  readonly document: Document;
  readonly namespaces: ReadonlyMap<string, string>;
}

/** A body is parsed once for all its lines. */
const parsed = new WeakMap<FilterInput, Markup>();
const compiled = new BoundedCache<Element>(256);
let lastChecked = "";

export function bind(template: Template, variables: Variables): Filter {
  const { span } = template;
  const expression = fill(template, variables);
  if (expression !== lastChecked) check(expression, span);
  lastChecked = expression;
  return {
    shape: "results",
    text: `xpath ${JSON.stringify(expression)}`,
    span,
    async matches(input, { lifetime }): Promise<Json[]> {
      const text = input.text();
      try {
        if (isQuick(expression, text.length)) return find(expression, input);
        const { contentType } = input;
        const found = await findInWorker({ expression, text, contentType }, lifetime);
        return found.map((json) => new Json(json));
      } catch (thrown) {
        lifetime.signal.throwIfAborted();
        throw thrown instanceof BarbError ? placed(thrown, span) : thrown;
      }
    },
  };
}

function find(expression: string, input: FilterInput): Json[] {
  try {
    const { document, namespaces } = markupFor(expression, input);
    const module = compiled.get(expression, () => compile(expression));
    return evaluate(module, document, (prefix) => namespaces.get(prefix) ?? null).map(asJson);
  } catch (thrown) {
    if (thrown instanceof BarbError) throw thrown;
    throw answerError(
      `XPath failed: ${reasonOf(thrown)}`,
      undefined,
      "-F shows the whole response",
    );
  }
}

/** The worker's last input, which the next line may ask about too. */
let lastInput: FilterInput | undefined;

const findInWorker = interruptible(
  "xpath",
  import.meta.url,
  (question: { expression: string; text: string; contentType?: string }): string[] => {
    const { expression, text, contentType } = question;
    if (lastInput?.text() !== text || lastInput.contentType !== contentType) {
      lastInput = { json: () => Json.of(text), text: () => text, contentType };
    }
    return find(expression, lastInput).map((value) => value.text);
  },
);

/** Whether an expression is sure to end soon. Its strings count as code. */
function isQuick(expression: string, size: number): boolean {
  if (/[$#]|!(?!=)|(?<![a-z])(?:to|function|matches|replace|tokenize)(?![a-z])/.test(expression)) {
    return false;
  }
  // Each descent, axis or return to the root may go over everything again.
  const degree = expression.match(/\/\/|::|\.\.|root|(?<=[^\w\])*.])\//g)?.length ?? 0;
  return size <= MOST_QUICK_CHARACTERS &&
    (size / CHARACTERS_PER_NODE) ** degree <= MOST_QUICK_STEPS;
}

/** Configuration may hold a whole path, but data is always a string or a number. */
function fill(template: Template, variables: Variables): string {
  let text = "";
  let quote = "";
  for (const piece of resolve(template, variables)) {
    if (typeof piece === "string") {
      for (const [sign] of piece.matchAll(/["']/g)) {
        if (!quote) quote = sign;
        else if (quote === sign) quote = "";
      }
      text += piece;
      continue;
    }
    const value = piece.isPending ? "x" : modified(piece);
    const isCode = piece.isPending || !isDataValue(variables.lookup(piece.name)) ||
      /^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?$/.test(value);
    if (piece.modifier === "raw" || (!quote && isCode)) text += value;
    else if (quote) text += value.replaceAll(quote, quote + quote);
    else text += `'${value.replaceAll("'", "''")}'`;
  }
  return text;
}

function check(expression: string, span: Span): void {
  refuseDeepNesting(expression, span);
  try {
    // The branch that is not taken is still checked, and any prefix may be the answer's.
    const module = compile(expression);
    wrap(bodyOf(module), "if (false()) then %0 else ()");
    evaluate(module, new Document(), (prefix) => prefix || null);
  } catch (thrown) {
    const hint = lookalikeHint(expression) ?? "an XPath looks like //item[@id='7']/name";
    throw inputError(`not a valid XPath: ${reasonOf(thrown)}`, span, hint);
  }
}

function evaluate(
  module: Element,
  document: Document,
  namespaceResolver: (prefix: string) => string | null,
): unknown[] {
  // The library's cache would keep one answer's prefixes for the next.
  const options = { namespaceResolver, disableCache: true, logger: { trace(): void {} } };
  return evaluateXPath(module, document, null, null, evaluateXPath.ALL_RESULTS_TYPE, options);
}

/**
 * Elements with no prefix lose their namespace, so that a plain name finds them under any default.
 * An expression that asks about namespaces gets the true ones, and the root's default.
 */
function markupFor(expression: string, input: FilterInput): Markup {
  const isExact = /namespace-uri|Q\{/.test(expression);
  const known = isExact ? undefined : parsed.get(input);
  if (known) return known;
  const document = parseMarkup(input);
  const namespaces = new Map<string, string>();
  for (const element of elementsOf(document)) {
    for (const { prefix, localName, value } of element.attributes) {
      if (prefix === "xmlns" && !namespaces.has(localName)) namespaces.set(localName, value);
    }
    if (!isExact && element.prefix === null) Object.assign(element, { namespaceURI: null });
  }
  const rootDefault = document.documentElement?.getAttribute("xmlns");
  if (isExact && rootDefault) namespaces.set("", rootDefault);
  if (!isExact) parsed.set(input, { document, namespaces });
  return { document, namespaces };
}

function asJson(value: unknown): Json {
  if (value instanceof Document) return asJson(value.documentElement);
  if (value instanceof Node) return Json.of(value.textContent ?? "");
  if (typeof value === "number" && !Number.isFinite(value)) return Json.of(String(value));
  return new Json(JSON.stringify(value));
}

function reasonOf(thrown: unknown): string {
  if (thrown instanceof RangeError) return "it nests too deeply, or needs too much memory";
  const message = messageOf(thrown);
  if (message.includes("XPST0003")) return "its syntax is wrong";
  return /\b[A-Z]{4}\d{4}[:,]? *(.*)/.exec(message)?.[1] || message.split("\n", 1)[0];
}
