// Postman keeps a value of a variable in each of its scopes, and barb keeps one: the last that is set.
import type { Access } from "../../script/common/outline.ts";

/** From the weakest to the strongest. */
const SCOPES = ["globals", "collection", "environment", "local scope"] as const;
type ScopeName = typeof SCOPES[number];
const LAYERS: Readonly<Record<string, ScopeName>> = {
  globals: "globals",
  Global: "globals",
  GlobalEnv: "globals",
  collectionVariables: "collection",
  Collection: "collection",
  environment: "environment",
  Environment: "environment",
  Env: "environment",
  variables: "local scope",
  "": "local scope",
};

type Uses = Record<"given" | "set" | "get" | "unset", Set<ScopeName>>;

/** Finds the variables for which that makes a difference. */
export class ScopeClashes {
  readonly #uses = new Map<string, Uses>();

  noteGiven(name: string, scope: ScopeName): void {
    this.#usesOf(name).given.add(scope);
  }

  noteAccess({ name, verb, layer }: Access): void {
    // `pm.variables.get` looks in every scope, as `{{name}}` does.
    if (!LAYERS[layer] || (layer === "variables" && verb === "get")) return;
    this.#usesOf(name)[verb].add(LAYERS[layer]);
  }

  /** A sentence for each clash. */
  list(tool: string): string[] {
    return [...this.#uses].flatMap(([name, uses]) => {
      const clash = clashIn(uses, tool);
      return clash === undefined ? [] : [`the scopes of ${name.slice(0, 80)}: ${clash}`];
    });
  }

  #usesOf(name: string): Uses {
    const uses = this.#uses.get(name) ??
      { given: new Set(), set: new Set(), get: new Set(), unset: new Set() };
    this.#uses.set(name, uses);
    return uses;
  }
}

function clashIn({ given, set, get, unset }: Uses, tool: string): string | undefined {
  const holders = SCOPES.filter((scope) => given.has(scope) || set.has(scope));
  const strongest = holders.at(-1);
  const hidden = holders.find((scope) => set.has(scope) && scope !== strongest);
  if (hidden) {
    return `a script sets it in the ${hidden}, and ${tool} prefers its value in the ${strongest}; ` +
      "barb uses the last that is set";
  }
  // `.env` can give back only one value.
  if (given.size > 1 && unset.has("environment")) {
    return `a script removes it from the environment, and ${tool} then uses its value in the ` +
      "collection; barb has none";
  }
  const other = strongest && [...get].find((scope) => scope !== strongest);
  return other && `a script reads it from the ${other}; barb uses its value in the ${strongest}`;
}
