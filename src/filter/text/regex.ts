import { Json } from "../../json/json.ts";
import { modified } from "../../vars/fill-text.ts";
import { type Piece, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { Filter } from "../filter.ts";
import { compilePattern, findPattern } from "../pattern.ts";

/** Finds the first group of the first match, or else the match. */
export function bind(template: Template, variables: Variables): Filter {
  const text = resolve(template, variables).map(asPattern).join("");
  const pattern = compilePattern(text, template.span);
  return {
    shape: "singular",
    text: `regex ${JSON.stringify(text)}`,
    span: template.span,
    async matches(input, { lifetime }): Promise<Json[]> {
      const match = await findPattern(pattern, input.text(), lifetime);
      if (!match) return [];
      // Of the groups of (a)|(b), only one takes part.
      return [Json.of(match.slice(1).find((group) => group !== undefined) ?? match[0]!)];
    },
  };
}

/** A value matches itself, unless it is marked `|raw`. */
function asPattern(piece: Piece): string {
  if (typeof piece === "string") return piece;
  if (piece.isPending) return "x";
  return piece.modifier === "raw" ? piece.value : RegExp.escape(modified(piece));
}
