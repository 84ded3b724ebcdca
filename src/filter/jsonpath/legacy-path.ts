import { JSONPath } from "jsonpath-plus";
import { Json } from "../../json/json.ts";
import { answerError, messageOf } from "../../base/error.ts";
import { type CompiledPath, type Location, valueAt, withComparableNumbers } from "./path-values.ts";

interface Found {
  value: unknown;
  pointer: string;
}

const STRING = /("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')/;

/** Functions, the root within a condition, lists of names, spaces in brackets, backward slices. */
const ONLY_IN_RFC = /\w\(|.\$|''\s*,|,\s*''|,\s|\[\s|\s\]|:[-\d]*:-/;
const INNER_GROUP = /(?<!\[\?)\([^()[\]]*\)/;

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
    return compiled(text, isSingular(modern));
  } catch {
    return undefined;
  }
}

/**
 * For a path that the RFC accepts too, but where `@.on` asks whether a value is true, `==` converts
 * its sides, and `.length` counts. Undefined if the path has what only the RFC can do.
 */
export function compileScriptPath(text: string): CompiledPath | undefined {
  let outline = text.split(STRING).map((piece, index) => index % 2 ? "''" : piece).join("");
  if (ONLY_IN_RFC.test(outline)) return undefined;
  outline = outline.replace(/\[(?:''|\d+)\]/g, "");
  while (INNER_GROUP.test(outline)) outline = outline.replace(INNER_GROUP, "x");
  // The library has a condition within a condition only if it is all of that one.
  const rest = outline.replace(
    /\[\?\((?:@\.\w+\[\?\([^()[\]]*\)\]|(?:(?!\.\.)[^()[\]*])*)\)\]/g,
    "",
  );
  if (rest.includes("?")) return undefined;
  return compiled(text, false);
}

function compiled(text: string, isSingular: boolean): CompiledPath {
  return {
    isSingular,
    find: (document) =>
      evaluate(text, document).map((found) =>
        // `~` gives a key, and `.length` a count: neither stands in the text.
        (text.endsWith("~") ? undefined : valueAt(document, locationOf(found))) ??
          new Json(JSON.stringify(found.value ?? null))
      ),
    locate: (document) => evaluate(text, document).map(locationOf),
  };
}

function locationOf({ pointer }: Found): Location {
  return pointer.split("/").slice(1).map((step) =>
    step.replaceAll("~1", "/").replaceAll("~0", "~")
  );
}

function evaluate(text: string, document: Json): Found[] {
  const [comparable, json] = withComparableNumbers(text, document.text);
  const sandbox: Record<string, string> = {};
  let depth = 0;
  const path = comparable.split(STRING).map((piece, index) => {
    if (index % 2 === 0) {
      depth += piece.split("(").length - piece.split(")").length;
      // The library finds nothing at a negative index, but does at the script that means the same.
      return piece.replace(/\[(-\d+)\]/g, "[(@.length$1)]").replace(/@(?=[=!<>&|])/g, "@ ");
    }
    if (depth === 0) return piece;
    // It would take a `@` or a bracket in a script's string for its own syntax.
    sandbox[`text${index}`] = unquoted(piece);
    return `text${index}`;
  }).join("");
  try {
    return JSONPath({
      path,
      json: JSON.parse(json),
      resultType: "all",
      eval: "safe",
      sandbox,
      ignoreEvalErrors: true,
    }) as unknown as Found[] | undefined ?? [];
  } catch (thrown) {
    throw answerError(`the JSONPath failed: ${messageOf(thrown)}`);
  }
}

function unquoted(literal: string): string {
  const inside = literal.slice(1, -1).replace(
    /\\.|"/g,
    (it) => ({ "\\'": "'", '"': '\\"' })[it] ?? it,
  );
  return JSON.parse(`"${inside}"`);
}
