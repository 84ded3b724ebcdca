import { type KeywordNode, nameOf, type Schemas, urlsIn } from "./compiled.ts";

/** The keywords whose schemas describe the same value. `else` is how `nullable` wraps one. */
const JOINING = new Set(["ref", "allOf", "else"]);
/** `not` and `if` are left out: there, `required` is a question and not a demand. */
const APPLYING = new Set([...JOINING, "anyOf", "oneOf", "then", "dependentSchemas"]);

/** In OpenAPI, a `writeOnly` property is required only of a request, and `readOnly` of an answer. */
export function excuseOneWay(schemas: Schemas, keyword: "writeOnly" | "readOnly"): void {
  const isExcused = (url: string): boolean =>
    keywordsFrom(url, JOINING, schemas).some((it) => nameOf(it) === keyword && it[2] === true);
  if (!schemas.values().some((nodes) => nodes.some((it) => nameOf(it) === keyword))) return;
  for (const url of schemas.keys()) {
    const names = keywordsFrom(url, JOINING, schemas)
      .filter((node) => nameOf(node) === "properties")
      .flatMap(([, , properties]) => Object.entries(properties as Record<string, string>))
      .filter(([, property]) => isExcused(property))
      .map(([name]) => name);
    if (names.length === 0) continue;
    for (const node of keywordsFrom(url, APPLYING, schemas)) {
      if (nameOf(node) !== "required" || !Array.isArray(node[2])) continue;
      node[2] = node[2].filter((name) => !names.includes(name));
    }
  }
}

/** The keywords of a schema, and of all that it leads to by way of `followed`. */
function keywordsFrom(start: string, followed: Set<string>, schemas: Schemas): KeywordNode[] {
  const keywords: KeywordNode[] = [];
  const urls = new Set([start]);
  for (const url of urls) {
    for (const node of schemas.get(url) ?? []) {
      keywords.push(node);
      const name = nameOf(node);
      if (!followed.has(name)) continue;
      // These two name their condition first.
      const value = name === "then" || name === "else" ? (node[2] as string[])[1] : node[2];
      for (const next of urlsIn(value, schemas)) urls.add(next);
    }
  }
  return keywords;
}
