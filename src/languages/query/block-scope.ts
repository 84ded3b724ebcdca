import type { Json } from "../../json/json.ts";
import type { Secrets } from "../../vars/secrets.ts";

/** The variables of a script, or of one item of a loop. */
export class BlockScope {
  /** What Python calls its copy, once it has one. */
  pythonNumber?: number;
  readonly #values = new Map<string, Json>();
  /** The names that have been set since Python last heard of this scope. */
  readonly #changed = new Set<string>();

  constructor(readonly secrets: Secrets, readonly parent?: BlockScope) {}

  child(): BlockScope {
    return new BlockScope(this.secrets.child(), this);
  }

  get(name: string): Json | undefined {
    return this.#values.get(name) ?? this.parent?.get(name);
  }

  set(name: string, value: Json): void {
    // The name is tried first, since the text of a large value is costly to make.
    if (this.secrets.isSecretName(name) && value.kind !== "null" && value.kind !== "boolean") {
      this.secrets.notice(name, value.plain);
    }
    this.#values.set(name, value);
    this.#changed.add(name);
  }

  takeChanges(): [name: string, value: Json][] {
    const changes = Array.from(
      this.#changed,
      (name): [string, Json] => [name, this.#values.get(name)!],
    );
    this.#changed.clear();
    return changes;
  }
}
