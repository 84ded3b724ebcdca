// Values to try for a schema that is neither an object nor a list, the most readable first.
import { sample } from "openapi-sampler";
import type { Fields } from "../../json/fields.ts";
import { compiled } from "./misfit.ts";
import { patternExample } from "./pattern-example.ts";

const TRIES = 20;
const MAX_LENGTH = 4096;
const BOUNDS = ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"];
/** Those that the sampler lacks. */
const FORMATS: ReadonlyMap<string, string> = new Map(Object.entries({
  base64: "c3RyaW5n",
  byte: "c3RyaW5n",
  duration: "P1D",
  int32: "0",
  int64: "0",
  url: "http://example.com",
}));

/** `name` is that of the property, which a UUID is made from. */
export function scalarsFor(type: string, flat: Fields, name: string): Iterable<unknown> {
  if (type === "boolean") return [true, false];
  if (type === "number" || type === "integer") return numbersFor(type, flat);
  return String(flat.type) === "null" ? [null] : stringsFor(flat, name);
}

function* numbersFor(type: string, flat: Fields): Generator<number> {
  const bounds = BOUNDS.map((key) => [key, flat[key]]).filter(([, it]) => typeof it === "number");
  const given: Record<string, number> = Object.fromEntries(bounds);
  const format = typeof flat.format === "string" ? flat.format : undefined;
  const usual = sample({ type, format, ...given } as Fields) as number;
  yield usual;
  const low = Math.max(given.minimum ?? -Infinity, given.exclusiveMinimum ?? -Infinity);
  const high = Math.min(given.maximum ?? Infinity, given.exclusiveMaximum ?? Infinity);
  const fine = type === "integer" ? 1 : Math.min(1, (high - low) / TRIES);
  const step = Number(flat.multipleOf) > 0 ? Number(flat.multipleOf) : fine || 1;
  const [start, sign] = low > -Infinity ? [low, 1] : high < Infinity ? [high, -1] : [0, 1];
  for (let count = 0; count < TRIES; count++) {
    yield Number(((Math.round(start / step) + sign * count) * step).toPrecision(15));
  }
}

function* stringsFor(flat: Fields, name: string): Generator<string> {
  const minLength = Math.min(Number(flat.minLength) || 0, MAX_LENGTH);
  const maxLength = typeof flat.maxLength === "number" ? flat.maxLength : undefined;
  const format = typeof flat.format === "string" && /^[a-z][a-z\d-]*$/.test(flat.format)
    ? flat.format
    : undefined;
  const sampled = (rules: Fields, key = name): string => {
    const properties = { [key]: { type: "string", ...rules } };
    return (sample({ type: "object", properties } as Fields) as Record<string, string>)[key];
  };
  // The sampler prints a warning for a date of the wrong length.
  const lengths = /^(?:date|time)/.test(format ?? "") ? {} : { minLength, maxLength };
  const usual = FORMATS.get(format ?? String(flat.contentEncoding)) ??
    sampled({ format, ...lengths });
  const plain = sampled({ minLength, maxLength });
  if (usual !== plain) yield usual;
  const source = compiled(flat.pattern)?.source;
  if (source !== undefined) {
    for (let count = 0; count < TRIES; count++) {
      const shortest = patternExample(source, 0, count);
      const text = patternExample(source, Math.max(0, (minLength || 1) - shortest.length), count);
      yield text.padEnd(minLength, "a");
      if (source.includes("(?=")) yield mixed(text.padEnd(minLength, "a"));
    }
    // A pattern with an open end may leave nothing else to vary.
    const text = patternExample(source, 0, 0);
    for (let count = 1; count < TRIES; count++) yield* [`${count}${text}`, `${text}${count}`];
  }
  yield plain;
  for (let count = 1; count < TRIES; count++) {
    if (format === "uuid") yield sampled({ format }, `${name}${count}`);
    else if (/^date/.test(format ?? "")) yield usual.replace(/^\d+/, (it) => `${+it + count}`);
    else if (format === "email") yield usual.replace("@", `${count}@`);
  }
  for (let count = 1; count < TRIES; count++) {
    yield `${usual.slice(0, Math.max(0, (maxLength ?? Infinity) - 1))}${count.toString(36)}`;
  }
  yield "";
}

/** For a password that must have a character of each kind. */
function mixed(text: string): string {
  return `Aa1!${text.slice(4)}`;
}
