// Turns the text of parameters, headers and forms into the JSON that their schemas speak of.
import { decodeComponent } from "../base/escapes.ts";
import { Json } from "../json/json.ts";
import type { Part } from "./description.ts";

/** `pieces` is the text split at the commas that were not encoded. */
export type Pair = readonly [name: string, text: string, pieces?: readonly string[]];

/** How a list or an object is written. */
export interface Style {
  readonly name: string;
  readonly explodes: boolean;
}

const COLLECTION_FORMATS: Readonly<Record<string, string>> = {
  ssv: "spaceDelimited",
  tsv: "tabDelimited",
  pipes: "pipeDelimited",
};
const SEPARATORS: Readonly<Record<string, string>> = {
  spaceDelimited: " ",
  tabDelimited: "\t",
  pipeDelimited: "|",
};

/** `holder` is a parameter, a header, or the encoding of a form's field. */
export function styleOf(holder: Part, usual: "form" | "simple", version: number): Style {
  if (version === 2) {
    const format = holder.get("collectionFormat").text;
    return { name: COLLECTION_FORMATS[format] ?? usual, explodes: format === "multi" };
  }
  const name = holder.get("style").text || usual;
  const explodes = holder.get("explode").value ?? (name === "form" || name === "cookie");
  return { name, explodes: explodes === true };
}

/** A schema with all those that it joins or chooses from, to tell which types it may have. */
export class Shape {
  readonly #parts: Part[] = [];
  readonly #types = new Set<unknown>();

  constructor(schemas: readonly Part[]) {
    const seen = new Set<unknown>();
    const waiting = [...schemas];
    for (const part of waiting) {
      if (!part.exists || seen.has(part.value)) continue;
      seen.add(part.value);
      this.#parts.push(part);
      if (part.get("$ref").exists) waiting.push(part.get("$ref").target());
      for (const key of ["allOf", "anyOf", "oneOf"]) waiting.push(...part.get(key).items());
      const { value: type } = part.get("type");
      const values = [...part.get("enum").items(), part.get("const")];
      for (const it of type ? [type].flat() : values.map(({ value }) => typeof value)) {
        this.#types.add(it === "integer" ? "number" : it);
      }
      if (!type && part.get("items").exists) this.#types.add("array");
      if (!type && part.get("properties").exists) this.#types.add("object");
    }
  }

  may(type: string): boolean {
    return this.#types.has(type);
  }

  get items(): Shape {
    return new Shape(this.#parts.map((it) => it.get("items")));
  }

  get names(): string[] {
    return this.#parts.flatMap((it) => it.get("properties").members()).map(({ key }) => key);
  }

  /** Whether it describes members of any name. */
  get isOpen(): boolean {
    return this.#parts.some((it) => it.get("additionalProperties").value);
  }

  property(name: string): Shape {
    const named = this.#parts.map((it) => it.get("properties").get(name)).filter((it) => it.exists);
    return new Shape(named[0] ? named : this.#parts.map((it) => it.get("additionalProperties")));
  }
}

/**
 * One way to read texts. `5` may be a number or a string where both are allowed, and `%2C` is data
 * by the standard, but a separator to most servers.
 */
export class Reader {
  constructor(private readonly prefersText: boolean, private readonly keepsEncoded = false) {}

  scalar(text: string, shape: Shape): Json {
    if (this.prefersText && shape.may("string")) return Json.of(text);
    if (shape.may("boolean") && /^(?:true|false)$/.test(text)) return new Json(text);
    const isNumber = shape.may("number") && /^-?\d+(?:\.\d+)?(?:e[-+]?\d+)?$/i.test(text);
    return isNumber ? new Json(text.replace(/(?<=^-?)0+(?=\d)/, "")) : Json.of(text);
  }

  /** The value of a path's parameter, which is still encoded. */
  inPath(name: string, text: string, shape: Shape, style: Style): Json | undefined {
    if (style.name === "matrix") {
      const pairs = text.split(";").slice(1).map((it) => pairOf(decodeComponent(it)));
      return text[0] === ";" ? this.inPairs(name, pairs, shape, style) : undefined;
    }
    if (style.name !== "label") return this.joined(text, shape, style, decodeComponent);
    if (text[0] !== ".") return undefined;
    return this.joined(text.slice(1), shape, style, decodeComponent, style.explodes ? "." : ",");
  }

  /** A value that is written as one text. `clean` is applied to each piece of it. */
  joined(
    text: string,
    shape: Shape,
    style: Style,
    clean: (text: string) => string = String,
    separator: string = SEPARATORS[style.name] ?? ",",
  ): Json {
    const pieces = text === "" ? [] : text.split(separator).map(clean);
    if (this.#isScalar(shape, pieces.length)) return this.scalar(clean(text), shape);
    if (shape.may("array")) return this.#list(pieces, shape);
    const pairs = style.explodes
      ? pieces.map(pairOf)
      : pieces.flatMap((it, at): Pair[] => at % 2 === 0 ? [[it, pieces[at + 1] ?? ""]] : []);
    return this.#object(pairs, shape);
  }

  /** The value of a name in a query, a form or the cookies. `others` are the other names there. */
  inPairs(
    name: string,
    pairs: readonly Pair[],
    shape: Shape,
    style: Style,
    others: readonly string[] = [],
  ): Json | undefined {
    const texts = pairs.filter(([key]) => key === name).map(([, text]) => text);
    if (texts.length === 0) {
      const inner = pairs.filter(([key]) => key.startsWith(`${name}[`) && !others.includes(key));
      if (inner.length > 0 && (shape.may("object") || shape.may("array"))) {
        return this.#nested(inner.map(([key, text]) => [key.slice(name.length), text]), shape);
      }
      if (!style.explodes || style.name === "deepObject" || !shape.may("object")) return undefined;
      const own = pairs
        .filter(([key]) => shape.names.includes(key) || (shape.isOpen && !others.includes(key)));
      return own.length > 0 ? this.#object(own, shape) : undefined;
    }
    if (texts.length > 1) return this.#list(texts, shape);
    const asJson = shape.may("object") && texts[0][0] === "{" && Json.parse(texts[0]);
    if (asJson) return asJson;
    const pieces = this.keepsEncoded && pairs.find(([key]) => key === name)![2];
    const isCommaList = !style.explodes && style.name === "form" && shape.may("array");
    if (pieces && isCommaList) return this.#list(pieces, shape);
    if (!style.explodes) return this.joined(texts[0], shape, style);
    const isList = shape.may("array") && !this.#isScalar(shape, 1);
    return isList ? this.#list(texts, shape) : this.scalar(texts[0], shape);
  }

  /** A whole form as an object. */
  form(pairs: readonly Pair[], shape: Shape, styleFor: (name: string) => Style): Json {
    const { names } = shape;
    const given = pairs.map(([key]) => names.includes(key) ? key : key.replace(/(?!^)\[.*/s, ""));
    return Json.object([...new Set(given)].map((name) => [
      name,
      this.inPairs(name, pairs, shape.property(name), styleFor(name), names) ?? Json.object([]),
    ]));
  }

  #isScalar(shape: Shape, count: number): boolean {
    if (!shape.may("array") && !shape.may("object")) return true;
    if (this.prefersText) return shape.may("string");
    return count <= 1 && (shape.may("number") || shape.may("boolean"));
  }

  #list(texts: readonly string[], shape: Shape): Json {
    const items = shape.may("array") ? shape.items : shape;
    return Json.array(
      texts.map((text) => (items.may("object") && Json.parse(text)) || this.scalar(text, items)),
    );
  }

  #object(pairs: readonly Pair[], shape: Shape): Json {
    return this.form(pairs, shape, () => ({ name: "form", explodes: true }));
  }

  /** From keys such as `[owner][id]`, `[]` and `[0]`. */
  #nested(pairs: readonly Pair[], shape: Shape): Json {
    const groups = new Map<string, Pair[]>();
    const isList = shape.may("array") && pairs.every(([key]) => /^\[\d*\]/.test(key));
    for (const [at, [path, text]] of pairs.entries()) {
      const [, key = path, rest = ""] = /^\[([^\]]*)\](.*)/s.exec(path) ?? [];
      groups.getOrInsert(key || (isList ? ` ${at}` : ""), []).push([`_${rest}`, text]);
    }
    const style = { name: "deepObject", explodes: true };
    const members = Array.from(groups, ([key, inner]): [string, Json] => [
      key,
      this.inPairs("_", inner, isList ? shape.items : shape.property(key), style) ??
        Json.object([]),
    ]);
    return isList ? Json.array(members.map(([, value]) => value)) : Json.object(members);
  }
}

/** The pairs of a query or of a form's body. */
export function pairsIn(encoded: string): Pair[] {
  const decoded = (text: string): string => new URLSearchParams(`a=${text}`).get("a")!;
  return encoded.split("&").filter(Boolean).map(pairOf)
    .map(([name, text]) => [decoded(name), decoded(text), text.split(",").map(decoded)]);
}

export function pairOf(text: string): Pair {
  const [name, value = ""] = text.split(/=(.*)/s);
  return [name, value];
}
