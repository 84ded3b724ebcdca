import { locate, type Span } from "../../base/source.ts";
import type { Script } from "../../script/common/script.ts";
import type { Script as Written } from "./format/model.ts";

/** Several scripts as one: they share their globals, and the first error ends them all. */
export function joined(parts: readonly Written[], pathOf: (at: Span) => [string, string]): Script {
  const texts = parts.map(({ code, at }) =>
    `await (async (__dirname, __filename) => {${code}\n})(...${JSON.stringify(pathOf(at))});\n`
  );
  return {
    code: texts.join(""),
    spanOf(line = 1) {
      for (const [index, text] of texts.entries()) {
        const length = text.split("\n").length - 1;
        if (line <= length) return lineOf(parts[index], Math.min(line, length - 1));
        line -= length;
      }
      return parts[0].at;
    },
  };
}

export function alone(written: Written): Script {
  return { code: written.code, spanOf: (line = 1) => lineOf(written, line) };
}

function lineOf({ at }: Written, line: number): Span {
  const { source, source: { text } } = at;
  const lines = text.split("\n");
  const index = Math.min(locate(at).line + line - 2, lines.length - 1);
  const start = lines.slice(0, index).reduce((sum, it) => sum + it.length + 1, 0);
  const indent = lines[index].length - lines[index].trimStart().length;
  return { source, start: start + indent, end: start + lines[index].length };
}
