import { CORE_SCHEMA, defineScalarTag, intCoreTag, load, mergeTag, YAMLException } from "js-yaml";
import { inputError } from "../base/error.ts";
import type { Source } from "../base/source.ts";

const EXACT_INTEGER = defineScalarTag<number | bigint>(intCoreTag.tagName, {
  ...intCoreTag,
  resolve: (text, isExplicit, tagName) =>
    /^-?\d{16,400}$/.test(text) && !Number.isSafeInteger(Number(text))
      ? BigInt(text)
      : intCoreTag.resolve(text, isExplicit, tagName),
});

/** Dates stay text, and of a repeated key the last counts, as in JSON. */
export function parseYaml(source: Source): unknown {
  try {
    const schema = CORE_SCHEMA.withTags(mergeTag, EXACT_INTEGER);
    return load(source.text, { schema, json: true });
  } catch (thrown) {
    if (!(thrown instanceof YAMLException)) throw thrown;
    const start = thrown.mark?.position;
    const at = start === undefined ? undefined : { source, start, end: start + 1 };
    throw inputError(`${source.name} is not valid YAML: ${thrown.reason}`, at);
  }
}
