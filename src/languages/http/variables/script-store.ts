import type { Source } from "../../../base/source.ts";
import type { Value } from "../../../vars/variables.ts";

/** The global headers pass between requests as a variable, so that the run is planned for them. */
export const GLOBAL_HEADERS = "client.global.headers";

/** What the scripts of one file have left for its later requests, in one run or row. */
export class ScriptStore {
  /** Undefined for one that was cleared. */
  readonly globals = new Map<string, Value | undefined>();
  /** By their names in lower case. */
  headers = new Map<string, readonly [name: string, value: string]>();

  get headersText(): string {
    return JSON.stringify([...this.headers]);
  }

  set headersText(text: string) {
    this.headers = new Map(JSON.parse(text));
  }
}

/** The stores of a run's or a row's files. */
export class ScriptStores {
  readonly #bySource = new Map<Source, ScriptStore>();

  of(source: Source): ScriptStore {
    return this.#bySource.getOrInsertComputed(source, () => new ScriptStore());
  }
}
