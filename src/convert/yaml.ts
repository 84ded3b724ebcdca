import {
  CORE_SCHEMA,
  defineScalarTag,
  floatCoreTag,
  intCoreTag,
  load,
  mergeTag,
  YAMLException,
} from "js-yaml";
import { inputError } from "../base/error.ts";
import type { Source } from "../base/source.ts";
import { fieldsOf } from "../json/fields.ts";

/** Stands before the text of a number until its place is known. No real text has it. */
const SPELLED = "\udc02";
const VALUE_KEY = /^(?:(?:x-)?example|examples|default|const|enum)$/;

/** Dates stay text, and of a repeated key the last counts, as in JSON. */
export function parseYaml(source: Source): unknown {
  const numbers = new Map<unknown, number>();
  const keepingText = (tag: typeof intCoreTag): ReturnType<typeof defineScalarTag<unknown>> =>
    defineScalarTag<unknown>(tag.tagName, {
      ...tag,
      resolve: (text, isExplicit, tagName) => {
        const value = tag.resolve(text, isExplicit, tagName);
        if (/^-?[1-9]\d{15,399}$/.test(text) && !Number.isSafeInteger(Number(text))) {
          return BigInt(text);
        }
        if (typeof value !== "number" || isExplicit || String(value) === text) return value;
        numbers.set(SPELLED + text, value);
        return SPELLED + text;
      },
    });
  try {
    const schema = CORE_SCHEMA.withTags(
      mergeTag,
      keepingText(intCoreTag),
      keepingText(floatCoreTag),
    );
    const root = load(source.text, { schema, json: true });
    if (numbers.size > 0) settleNumbers(root, numbers);
    return root;
  } catch (thrown) {
    if (!(thrown instanceof YAMLException)) throw thrown;
    const start = thrown.mark?.position;
    const at = start === undefined ? undefined : { source, start, end: start + 1 };
    throw inputError(`${source.name} is not valid YAML: ${thrown.reason}`, at);
  }
}

/**
 * `1.10` keeps its text beside `type: string`, and `01234` and `+4930` keep theirs unless they are
 * beside the type of a number.
 */
function settleNumbers(root: unknown, numbers: ReadonlyMap<unknown, number>): void {
  // Aliases may go in circles, so each holder is visited once. A list has the type of its owner.
  const holders = new Map<unknown, string>([[root, ""]]);
  for (const [holder, inherited] of holders) {
    const members = holder as Record<string, unknown>;
    const own = [members.type ?? fieldsOf(members.schema).type].flat()
      .filter((it) => typeof it === "string" && it !== "null").join();
    for (const [key, value] of Object.entries(members)) {
      const isValue = VALUE_KEY.test(key) || own !== "string";
      const type = Array.isArray(holder) ? inherited : isValue ? own : "number";
      if (numbers.has(value)) {
        const text = String(value).slice(1);
        const isText = type === "string" ||
          (/^[+0]\d+$/.test(text) && !/number|integer/.test(type));
        members[key] = isText ? text : numbers.get(value);
      } else if (typeof value === "object" && value !== null && !holders.has(value)) {
        holders.set(value, type);
      }
      if (numbers.has(key)) {
        members[key.slice(1)] = members[key];
        delete members[key];
      }
    }
  }
}
