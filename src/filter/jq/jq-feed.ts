import type { Json } from "../../json/json.ts";
import { borrowInstance, returnInstance } from "./jq-runtime.ts";
import type { JqHost, JqInstance } from "./wasm/jq-instance.ts";

/** Runs a program over the records of a stream, of which it may take further ones by `input`. */
export class JqFeed {
  #jq?: JqInstance;
  /** Settles when jq has done what it can with the last record. */
  #paused = Promise.withResolvers<void>();
  /** Set while jq waits for a record. */
  #deliver?: (json: string | undefined) => void;
  #isOver = false;

  /** `values` are the first `input`s of each run. */
  constructor(
    private readonly program: string,
    private readonly values: readonly string[],
    private readonly host: JqHost,
  ) {}

  /** Gives the results that a record brings. Undefined stands for the end of the stream. */
  async push(json: string | undefined): Promise<Json[]> {
    if (this.#isOver) return [];
    this.#isOver = json === undefined;
    this.#paused = Promise.withResolvers();
    const isFirst = !this.#jq;
    const jq = this.#jq ??= await borrowInstance();
    if (isFirst) this.#runAll(jq, json).then(() => this.#pause(), (thrown) => this.#fail(thrown));
    else this.#deliver!(json);
    await this.#paused.promise;
    const results = jq.takeResults();
    if (this.#isOver) returnInstance(jq);
    return results;
  }

  async #runAll(jq: JqInstance, first: string | undefined): Promise<void> {
    const { host } = this;
    for (let json = first; json !== undefined; json = await this.#nextRecord()) {
      const given = this.values.toReversed();
      const hasHalted = !await jq.run(this.program, json, {
        lifetime: host.lifetime,
        localZone: () => host.localZone(),
        environment: () => host.environment(),
        note: (text) => host.note(text),
        nextInput: () => given.pop() ?? this.#nextRecord(),
      });
      if (hasHalted) break;
    }
    this.#isOver = true;
  }

  #nextRecord(): Promise<string | undefined> | undefined {
    if (this.#isOver) return undefined;
    return new Promise((resolve) => {
      this.#deliver = resolve;
      this.#pause();
    });
  }

  #pause(): void {
    this.#paused.resolve();
  }

  #fail(thrown: unknown): void {
    this.#isOver = true;
    this.#paused.reject(thrown);
  }
}
