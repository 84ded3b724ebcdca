import type { Environment } from "../../base/environment.ts";
import { unsetError, UnsetNames } from "../../vars/resolve.ts";
import type { Variables } from "../../vars/variables.ts";
import type { ProcessState } from "./python/python-script.ts";
import type { QueryAssignment, QueryScript } from "./syntax/tree.ts";
import { allStatements, settableByPython } from "./syntax/walk.ts";

/** The values of a script's `NAME =` statements. */
export class Inputs {
  /** Throws if any is not set, unless the script's Python may yet set it. */
  constructor(
    { statements }: QueryScript,
    private readonly variables: Variables,
    private readonly environment: Environment,
  ) {
    const late = settableByPython(statements);
    const unset = new UnsetNames();
    for (const statement of allStatements(statements)) {
      if (statement.kind !== "assignment" || statement.value || late.has(statement)) continue;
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
