// JSON or YAML as a tree of bounded depth and size, which importers can walk without a care.
import { inputError, messageOf } from "../base/error.ts";
import type { Source, Span } from "../base/source.ts";
import { isFields } from "../json/fields.ts";

const MAX_DEPTH = 256;
/** How much YAML's aliases may add to a document, counted in characters and values. */
const MAX_GROWTH = 8 * 1024 * 1024;
const YAML_DESCRIPTION = /^["']?(?:openapi|swagger)["']?[ \t]*:/m;

/** Undefined for text that is neither JSON nor an API description in YAML. */
export async function readDocument(source: Source): Promise<unknown> {
  if (/^\s*[[{]/.test(source.text)) return plainTree(parseJson(source), source);
  if (!YAML_DESCRIPTION.test(source.text)) return undefined;
  const { parseYaml } = await import("./yaml.ts");
  return plainTree(parseYaml(source), source);
}

function parseJson(source: Source): unknown {
  const { text } = source;
  try {
    const value = JSON.parse(text);
    // A reviver is slow and recursive, so it is for the documents that need one.
    if (!/[:,[]\s*-?\d{16,}\s*[,\]}]/.test(text)) return value;
    plainTree(value, source);
    return JSON.parse(text, keepDigits);
  } catch (thrown) {
    if (!(thrown instanceof SyntaxError)) throw thrown;
    const [, reason, position] = /^(.*?)(?: in JSON)? at position (\d+)/.exec(messageOf(thrown)) ??
      [];
    const isCut = /end of JSON/.test(thrown.message) || Number(position) >= text.trimEnd().length;
    const cause = isCut ? "it ends too soon" : reason?.toLowerCase() ?? "it has a stray character";
    const start = isCut ? text.trimEnd().length : Number(position);
    const at: Span | undefined = start >= 0 ? { source, start, end: start + 1 } : undefined;
    throw inputError(`${source.name} is not valid JSON: ${cause}`, at, "export it again");
  }
}

function keepDigits(_: string, value: unknown, context?: { source?: string }): unknown {
  const digits = context?.source ?? "";
  return /^-?\d+$/.test(digits) && !Number.isSafeInteger(value) ? BigInt(digits) : value;
}

/** A copy in which no value is shared, and no string can be taken for marked text. */
function plainTree(root: unknown, { name, text }: Source): unknown {
  let room = 2 * text.length + MAX_GROWTH;
  const copy = (value: unknown, depth: number): unknown => {
    room -= typeof value === "string" ? value.length + 1 : 1;
    if (room < 0) {
      const hint = "name what is shared with $ref instead";
      throw inputError(`the aliases of ${name} multiply it by more than 8 MiB`, undefined, hint);
    }
    if (depth > MAX_DEPTH) {
      const hint = "if an alias stands inside its own anchor, write a $ref instead";
      throw inputError(`${name} is nested more than ${MAX_DEPTH} deep`, undefined, hint);
    }
    if (typeof value === "string") return value.toWellFormed();
    if (Array.isArray(value)) return value.map((item) => copy(item, depth + 1));
    if (!isFields(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [copy(key, depth), copy(item, depth + 1)]),
    );
  };
  return copy(root, 0);
}
