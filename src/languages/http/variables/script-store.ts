import type { Source } from "../../../base/source.ts";
import type { Json } from "../../../json/json.ts";

export interface ScriptValue {
  readonly json: Json;
  /** It may have come from an answer or a row. */
  readonly isData: boolean;
}

/** The global headers pass between requests as a variable, so that the run is planned for them. */
export const GLOBAL_HEADERS = "client.global.headers";

/** What the scripts of one file have left for its later requests, in one run or row. */
export class ScriptStore {
  /** Undefined for one that was cleared. */
  readonly globals = new Map<string, ScriptValue | undefined>();
  /** By their names in lower case. */
  headers = new Map<string, readonly [name: string, value: string]>();

  get headersText(): string {
    return JSON.stringify([...this.headers]);
  }

  set headersText(text: string) {
    this.headers = new Map(JSON.parse(text));
  }

  static of(source: Source, state: Map<unknown, unknown>): ScriptStore {
    if (!state.has(source)) state.set(source, new ScriptStore());
    return state.get(source) as ScriptStore;
  }
}
