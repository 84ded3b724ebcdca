import { JSONPath } from "jsonpath-plus";
import { Json } from "../../json/json.ts";
import { answerError, messageOf } from "../../base/error.ts";
import { type CompiledPath, valueAt, withComparableNumbers } from "./path-values.ts";

interface Found {
  value: unknown;
  pointer: string;
}

const STRING = /("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')/;

/** Each older spelling, with the nearest thing that the RFC accepts. */
const OLDER_SPELLINGS: ReadonlyArray<readonly [RegExp, string]> = [
  [/\[\(@\.length *- *\d+\)\]/g, "[0]"],
  [/([=!])==/g, "$1="],
  [/(?<!\.)\.\[/g, "["],
  [/(?<=[\w\]*])(?:\^+|~)(?=$|[.[])/g, ""],
  [/(?<=(?:[$@\].]|[A-Za-z_]\w{0,99})\.)[\w-]+(?:\.[\w-]+)*/g, "name"],
];

/**
 * Compiles a path that RFC 9535 refuses only because of a known older spelling. The older library
 * accepts nearly anything and finds nothing, so the RFC's parser still judges the rest of the path.
 */
export function compileLegacyPath(
  text: string,
  isSingular: (modernPath: string) => boolean,
): CompiledPath | undefined {
  const modern = text.split(STRING).map((piece, index) =>
    index % 2 ? piece : OLDER_SPELLINGS.reduce((path, [old, now]) => path.replace(old, now), piece)
  ).join("");
  try {
    return { isSingular: isSingular(modern), find: (document) => evaluate(text, document) };
  } catch {
    return undefined;
  }
}

function evaluate(text: string, document: Json): Json[] {
  const [comparable, json] = withComparableNumbers(text, document.text);
  // The library finds nothing at a negative index, but does at the script that means the same.
  const path = comparable.split(STRING).map((piece, index) =>
    index % 2 ? piece : piece.replace(/\[(-\d+)\]/g, "[(@.length$1)]")
  ).join("");
  let found: Found[];
  try {
    found = JSONPath({
      path,
      json: JSON.parse(json),
      resultType: "all",
      eval: "safe",
      ignoreEvalErrors: true,
    }) as unknown as Found[] | undefined ?? [];
  } catch (thrown) {
    throw answerError(`the JSONPath failed: ${messageOf(thrown)}`);
  }
  return found.map(({ value, pointer }) => {
    const location = pointer.split("/").slice(1)
      .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
    // `~` gives a key, and `.length` a count: neither stands in the text.
    return (text.endsWith("~") ? undefined : valueAt(document, location)) ??
      new Json(JSON.stringify(value ?? null));
  });
}
