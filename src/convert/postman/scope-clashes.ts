// Postman keeps a value of a variable in each of its scopes, and barb keeps one: the last that is set.
import type { AnyNode } from "acorn";
import { dottedName, nodesIn } from "./scripts/syntax.ts";

/** From the weakest to the strongest. */
const SCOPES = ["globals", "collection", "environment", "local scope"] as const;
type ScopeName = typeof SCOPES[number];
const ACCESS: readonly (readonly [RegExp, ScopeName])[] = [
  [/^(?:pm\.globals\.[gs]et|postman\.[gs]etGlobalVariable)$/, "globals"],
  [/^pm\.collectionVariables\.[gs]et$/, "collection"],
  [/^(?:pm\.environment\.[gs]et|postman\.[gs]etEnvironmentVariable)$/, "environment"],
  // `pm.variables.get` looks in every scope, as `{{name}}` does.
  [/^pm\.variables\.set$/, "local scope"],
];

type Uses = Record<"given" | "set" | "read", Set<ScopeName>>;

/** Finds the variables for which that makes a difference. */
export class ScopeClashes {
  readonly #uses = new Map<string, Uses>();

  noteGiven(name: string, scope: ScopeName): void {
    this.#usesOf(name).given.add(scope);
  }

  noteScript(program: AnyNode): void {
    for (const node of nodesIn(program)) {
      if (node.type !== "CallExpression" || node.arguments[0]?.type !== "Literal") continue;
      const callee = dottedName(node.callee);
      const scope = ACCESS.find(([pattern]) => pattern.test(callee))?.[1];
      if (scope === undefined) continue;
      const uses = this.#usesOf(String(node.arguments[0].value).toWellFormed());
      uses[callee.includes(".set") ? "set" : "read"].add(scope);
    }
  }

  /** A sentence for each clash. */
  list(): string[] {
    return [...this.#uses].flatMap(([name, uses]) => {
      const clash = clashIn(uses);
      return clash === undefined ? [] : [`the scopes of ${name.slice(0, 80)}: ${clash}`];
    });
  }

  #usesOf(name: string): Uses {
    const uses = this.#uses.get(name) ?? { given: new Set(), set: new Set(), read: new Set() };
    this.#uses.set(name, uses);
    return uses;
  }
}

function clashIn({ given, set, read }: Uses): string | undefined {
  const holders = SCOPES.filter((scope) => given.has(scope) || set.has(scope));
  const strongest = holders.at(-1);
  const hidden = holders.find((scope) => set.has(scope) && scope !== strongest);
  if (hidden) {
    return `a script sets it in the ${hidden}, and Postman prefers its value in the ${strongest}; ` +
      "barb uses the last that is set";
  }
  const other = strongest && [...read].find((scope) => scope !== strongest);
  return other && `a script reads it from the ${other}; barb uses its value in the ${strongest}`;
}
