import type { Session } from "../../session/session.ts";
import { NO_BYTES } from "../../base/bytes.ts";
import { BarbError, inputError } from "../../base/error.ts";
import { FileDecoder } from "../../base/file-decoder.ts";
import type { Log } from "../../base/log.ts";
import { readError } from "../../base/read-source.ts";
import type { Json } from "../../json/json.ts";
import { JsonRows } from "./json-rows.ts";
import { LineRows } from "./line-rows.ts";
import type { RowParser, RowParserSetting } from "../row.ts";

const CHUNK_SIZE = 64 * 1024;
/** What `--failed` writes, which must read back whatever its name, also under the same `--input`. */
const SAVED_ROWS = /^(?:\{["}]|\[\n)/;
const SAVED_LINES = /^\[\n"/;

/** Reads the input of `--each` one chunk at a time, in whichever format it has. */
export class RowReader {
  isTable = false;
  isDone = false;
  readonly #name: string;
  readonly #chunks: AsyncIterator<Uint8Array>;
  readonly #decoder: FileDecoder;
  #parser?: RowParser;
  #start = "";

  constructor(
    private readonly session: Session,
    private readonly wanted: ReadonlySet<string>,
    private readonly onRow: (value: Json) => void,
    log: Log = session.log,
  ) {
    const { each, openStdin } = session.options;
    if (each === "-" && !openStdin) throw inputError("standard input is not available here");
    this.#name = each === "-" ? "<stdin>" : each!;
    this.#chunks = (each === "-" ? openStdin!() : fileChunks(each!))[Symbol.asyncIterator]();
    this.#decoder = new FileDecoder(this.#name, log);
  }

  /** Reads one chunk, and hands on the rows that it completes. */
  async readMore(): Promise<void> {
    const { done = false, value } = await this.#chunks.next();
    // After an interrupt the writer may have died in the middle of a row.
    const isLast = done && !(this.session.signal.aborted && this.session.options.each === "-");
    this.isDone = done;
    let text = this.#decoder.decode(value ?? NO_BYTES, isLast);
    if (!this.#parser) {
      text = this.#start += text;
      if (!isLast && (!/\S[^]/.test(text) || text === "[\n")) return;
      this.#parser = await this.#chooseParser(text.trimStart());
    }
    this.#parser.write(text, isLast);
  }

  /** Hands on the whole rows that were held back to see what follows them. */
  cutShort(): void {
    try {
      this.#parser?.cutShort?.();
    } catch (thrown) {
      // The run is already ending for another reason, and the rows above the fault are safe.
      if (!(thrown instanceof BarbError)) throw thrown;
    }
  }

  close(): void {
    this.#chunks.return?.().catch(() => {});
  }

  async #chooseParser(start: string): Promise<RowParser> {
    const { wanted, onRow, session: { options, maxBody } } = this;
    const setting: RowParserSetting = { name: this.#name, maxLength: maxBody, wanted, onRow };
    const isTable = options.input ? options.input === "csv" : /\.[ct]sv$/i.test(this.#name);
    if (isTable && !SAVED_ROWS.test(start)) {
      this.isTable = true;
      return new (await import("./table-rows.ts")).TableRows(setting);
    }
    const isJson = options.input
      ? options.input !== "lines" || SAVED_LINES.test(start)
      : /^[{["]/.test(start);
    return isJson ? new JsonRows(setting) : new LineRows(setting);
  }
}

async function* fileChunks(path: string): AsyncGenerator<Uint8Array> {
  try {
    using file = await Deno.open(path);
    const buffer = new Uint8Array(CHUNK_SIZE);
    for (let count; (count = await file.read(buffer)) !== null;) yield buffer.subarray(0, count);
  } catch (thrown) {
    throw thrown instanceof BarbError ? thrown : readError(path, thrown);
  }
}
