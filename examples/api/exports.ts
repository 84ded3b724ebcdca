import { failure, json } from "./answers.ts";

const READS_WHILE_RUNNING = 2;

/** Jobs to poll. They end by the count of reads, so that the examples do not depend on a clock. */
export class Exports {
  readonly #reads: number[] = [];

  start(): Response {
    return json(JSON.stringify({ id: this.#reads.push(0), state: "running" }), 202);
  }

  read(id: number): Response {
    if (this.#reads[id - 1] === undefined) return failure(404, "not found");
    this.#reads[id - 1]++;
    const state = this.#reads[id - 1] > READS_WHILE_RUNNING ? "done" : "running";
    return json(JSON.stringify({ id, state }));
  }
}
