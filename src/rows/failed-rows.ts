import type { Json } from "../json/json.ts";
import { toBytes } from "../base/bytes.ts";
import { AtomicFile } from "../base/atomic-file.ts";

/**
 * The file of `--failed`: one JSON object a line. Rows of other kinds go in one array, since a lone
 * array would be read back as its elements, and a number as a line of text.
 */
export class FailedRows {
  count = 0;
  readonly #file: AtomicFile;
  #isArray = false;

  constructor(readonly path: string) {
    this.#file = new AtomicFile(path);
  }

  add(row: Json): void {
    const isFirst = this.count++ === 0;
    if (isFirst) this.#isArray = row.kind !== "object";
    const text = this.#isArray ? `${isFirst ? "[" : ","}\n${row.text}` : `${row.text}\n`;
    this.#file.write(toBytes(text));
  }

  commit(): void {
    if (this.#isArray) this.#file.write(toBytes("\n]\n"));
    this.#file.commit();
  }

  discard(): void {
    this.#file.discard();
  }
}
