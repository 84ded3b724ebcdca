// Finds the secrets among the members of a JSON text, in one pass however deep it nests.
import { isSureSecretName, namesSecretGroup, namesSecretValue } from "./secret-names.ts";
import type { Range } from "./secret-search.ts";

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|-?\d[\d.eE+-]*|[[\]{}]/g;
export const SHORTEST_UNSURE = 8;

/** `named` is by `--secret`. */
type Secrecy = "named" | "sure" | "unsure" | undefined;

/** `name` is that of the whole text, which may make a secret of all that it holds. */
export function* membersOf(
  json: string,
  named: ReadonlySet<string>,
  name?: string,
): Generator<{ value: string; isNamed: boolean; range: Range }> {
  const folded = new Set(Array.from(named, (it) => it.toLowerCase()));
  const secrecyOf = (key: string, outer: Secrecy): Secrecy => {
    if (outer === "named" || folded.has(key.toLowerCase())) return "named";
    if (namesSecretValue(key)) return isSureSecretName(key) ? "sure" : "unsure";
    return outer && "unsure";
  };
  const outer: Secrecy[] = [];
  let current = name === undefined ? undefined : secrecyOf(name, undefined);
  let key = "";
  for (const { 0: token, 1: quoted, 2: colon, index } of json.matchAll(TOKEN)) {
    if (token === "{" && namesSecretGroup(key)) current ??= "unsure";
    key = colon ? unquoted(quoted) : "";
    if (token === "{" || token === "[") outer.push(current);
    else if (token === "}" || token === "]") current = outer.pop();
    else if (colon) current = secrecyOf(key, outer.at(-1));
    else if (current) {
      const value = quoted ? unquoted(quoted) : token;
      const isPlain = current === "unsure" && (!quoted || value.length < SHORTEST_UNSURE);
      const quote = quoted ? 1 : 0;
      const range: Range = [index + quote, index + token.length - quote];
      if (!isPlain) yield { value, isNamed: current === "named", range };
    }
  }
}

/** A variable's text may only look like JSON. */
export function unquoted(text: string): string {
  try {
    return text.includes("\\") ? JSON.parse(text) : text.slice(1, -1);
  } catch {
    return text;
  }
}
