import type { Json } from "../../json/json.ts";
import type { Secrets } from "../../vars/secrets.ts";

/** The variables of a script, or of one item of a loop. */
export class Scope {
  /** What Python calls its copy, once it has one. */
  pythonNumber?: number;
  readonly #values = new Map<string, Json>();
  /** The names that have been set since Python last heard of this scope. */
  readonly #news = new Set<string>();

  constructor(readonly secrets: Secrets, readonly parent?: Scope) {}

  child(): Scope {
    return new Scope(this.secrets.child(), this);
  }

  get(name: string): Json | undefined {
    return this.#values.get(name) ?? this.parent?.get(name);
  }

  set(name: string, value: Json): void {
    if (this.secrets.isSecretName(name) && value.kind !== "null" && value.kind !== "boolean") {
      this.secrets.add(value.plain);
    }
    this.#values.set(name, value);
    this.#news.add(name);
  }

  takeNews(): [name: string, value: Json][] {
    const news = Array.from(this.#news, (name): [string, Json] => [name, this.#values.get(name)!]);
    this.#news.clear();
    return news;
  }
}
