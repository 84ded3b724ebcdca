import type { Environment } from "../../base/environment.ts";
import { unsetError, UnsetNames } from "../../vars/resolve.ts";
import type { Variables } from "../../vars/variables.ts";
import type { ProcessState } from "./python/python-script.ts";
import type { QueryAssignment, QueryScript } from "./syntax/tree.ts";
import { allStatements, settableByPython } from "./syntax/walk.ts";

/** The `NAME =` statements whose variables must be set before the script starts. */
export function requiredInputs({ statements }: QueryScript): QueryAssignment[] {
  const late = settableByPython(statements);
  return allStatements(statements).filter((it) => it.kind === "assignment")
    .filter((it) => !it.value && !late.has(it));
}

/** The values of a script's `NAME =` statements. */
export class Inputs {
  /** Throws if any is not set, unless the script's Python may yet set it. */
  constructor(
    script: QueryScript,
    private readonly variables: Variables,
    private readonly environment: Environment,
  ) {
    const unset = new UnsetNames();
    for (const statement of requiredInputs(script)) {
      try {
        this.valueOf(statement);
      } catch (thrown) {
        unset.hold(thrown);
      }
    }
    unset.throwIfAny();
  }

  /** Python's `os.environ` stands in for the environment, and not for `--var` or a `.env` file. */
  valueOf({ name, span }: QueryAssignment, state?: ProcessState): string {
    const given = this.variables.lookup(name)?.text;
    const isReplaced = state?.environment && given === this.environment.get(name);
    const value = isReplaced ? state.environment[name] : given;
    if (value === undefined) throw unsetError(name, span, this.variables);
    return value;
  }
}
