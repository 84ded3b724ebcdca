// Python's output, where it may not use barb's own streams. Its threads and child processes write
// to the same two pipes at any time. Before each reply Python writes a mark to both, so that barb
// knows when it has read all that a statement printed.
import { joinBytes, NO_BYTES, toBytes } from "../../../base/bytes.ts";
import { Pipe, type TakeBytes } from "../pipe.ts";

/** Starts a mark. UTF-8 has no such byte, so text is never held back as the start of one. */
const MARK_START = 0xff;

export class PythonOutput {
  readonly #pipes: MarkedPipe[];
  #print?: TakeBytes;
  #unprinted: Uint8Array[] = [];
  #errorOutput: Uint8Array[] = [];

  constructor({ stdout, stderr }: Deno.ChildProcess, key: string) {
    const mark = joinBytes([Uint8Array.of(MARK_START), toBytes(key)]);
    const print: TakeBytes = (bytes) =>
      this.#print ? this.#print(bytes) : void this.#unprinted.push(bytes);
    this.#pipes = [
      new MarkedPipe(stdout, mark, print),
      new MarkedPipe(stderr, mark, (bytes) => void this.#errorOutput.push(bytes)),
    ];
  }

  /** While no script runs, standard output is kept for the next. */
  printTo(print: TakeBytes | undefined): void {
    this.#print = print;
    if (print) print(joinBytes(this.#unprinted.splice(0)));
  }

  /** It is not passed on as it comes, since a secret in it is known only from the next reply. */
  takeErrorOutput(): Uint8Array {
    return joinBytes(this.#errorOutput.splice(0));
  }

  /** To be called once for each reply. */
  async reachMark(): Promise<void> {
    await Promise.all(this.#pipes.map((it) => it.reachMark()));
  }

  /** For when Python has ended. */
  async drain(): Promise<void> {
    await Promise.all(this.#pipes.map((it) => it.drain()));
  }

  async close(): Promise<void> {
    await Promise.all(this.#pipes.map(({ pipe }) => pipe.close()));
  }
}

class MarkedPipe {
  readonly pipe: Pipe;
  readonly #waiting: (() => void)[] = [];
  /** Marks that came before their reply. */
  #unclaimed = 0;
  /** The end of the last chunk, if it may be the start of a mark. */
  #held = NO_BYTES;

  constructor(
    stream: ReadableStream<Uint8Array>,
    private readonly mark: Uint8Array,
    private readonly take: TakeBytes,
  ) {
    this.pipe = new Pipe(stream, (bytes) => this.#split(bytes));
    this.pipe.ended.then(() => {
      this.#unclaimed = Infinity;
      for (const resolve of this.#waiting.splice(0)) resolve();
    });
  }

  reachMark(): Promise<void> | undefined {
    if (this.#unclaimed > 0) return void this.#unclaimed--;
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  async drain(): Promise<void> {
    await this.pipe.drain();
    await this.take(this.#held);
    this.#held = NO_BYTES;
  }

  #split(chunk: Uint8Array): Promise<void> | undefined {
    const bytes = this.#held.length > 0 ? joinBytes([this.#held, chunk]) : chunk;
    const output: Uint8Array[] = [];
    let [start, end] = [0, bytes.length];
    for (let at = bytes.indexOf(MARK_START); at >= 0; at = bytes.indexOf(MARK_START, at + 1)) {
      const found = bytes.subarray(at, at + this.mark.length);
      if (!found.every((byte, index) => byte === this.mark[index])) continue;
      if (found.length < this.mark.length) {
        end = at;
        break;
      }
      output.push(bytes.subarray(start, at));
      start = at + found.length;
      const resolve = this.#waiting.shift();
      if (resolve) resolve();
      else this.#unclaimed++;
    }
    this.#held = bytes.slice(end);
    // A copy, since a small piece would keep the whole of the read buffer in memory.
    return this.take(joinBytes([...output, bytes.subarray(start, end), NO_BYTES]));
  }
}
