// Shows a JSON value as a Python f-string would, so that a plain field needs no Python.
import { compareNumbers } from "../../json/compare.ts";
import type { Json } from "../../json/json.ts";

const NEEDS_ESCAPE = /[\\'\p{C}]|(?! )\p{Z}/gu;
const ESCAPES = new Map([["\\", "\\\\"], ["\n", "\\n"], ["\r", "\\r"], ["\t", "\\t"]]);

export function pythonFormat(value: Json): string {
  return value.kind === "string" ? value.plain : represent(value);
}

function represent(value: Json): string {
  switch (value.kind) {
    case "null":
      return "None";
    case "boolean":
      return value.text === "true" ? "True" : "False";
    case "number":
      return /[.e]/i.test(value.text) ? exactFloat(value.text) : value.text.replace(/^-0$/, "0");
    case "string":
      return quoted(value.plain);
    case "array":
      return `[${value.items().map(represent).join(", ")}]`;
    case "object": {
      const members = [...value.fields()].map(([key, it]) => `${quoted(key)}: ${represent(it)}`);
      return `{${members.join(", ")}}`;
    }
  }
}

/** A number that a float would round keeps its digits. */
function exactFloat(text: string): string {
  const number = Number(text);
  const isExact = Number.isFinite(number) && compareNumbers(String(number), text) === 0;
  return isExact ? float(number) : text;
}

function float(number: number): string {
  if (Object.is(number, -0)) return "-0.0";
  const size = Math.abs(number);
  if (size !== 0 && (size < 1e-4 || size >= 1e16)) {
    return number.toExponential().replace(/(?<=[+-])\d$/, "0$&");
  }
  return Number.isInteger(number) ? `${number}.0` : String(number);
}

function quoted(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  const escaped = text.replace(NEEDS_ESCAPE, (character) => {
    if (character === "'") return quote === "'" ? "\\'" : "'";
    return ESCAPES.get(character) ?? hexEscape(character.codePointAt(0)!);
  });
  return quote + escaped + quote;
}

function hexEscape(code: number): string {
  const digits = code.toString(16);
  if (code < 0x100) return `\\x${digits.padStart(2, "0")}`;
  if (code < 0x10000) return `\\u${digits.padStart(4, "0")}`;
  return `\\U${digits.padStart(8, "0")}`;
}
