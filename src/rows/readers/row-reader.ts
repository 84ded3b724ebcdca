import { joinBytes, NO_BYTES } from "../../base/bytes.ts";
import { BarbError, inputError } from "../../base/error.ts";
import { FileDecoder } from "../../base/file-decoder.ts";
import type { Log } from "../../base/log.ts";
import { readError } from "../../base/read-source.ts";
import type { Json } from "../../json/json.ts";
import type { Session } from "../../session/session.ts";
import {
  encodingNamed,
  isSavedRows,
  isStartKnown,
  isTextKnown,
  isZip,
  refuseOtherFormats,
  refuseWrapped,
} from "./file-kinds.ts";
import { JsonRows, readJsonLine } from "./json-rows.ts";
import { LineRows } from "./line-rows.ts";
import type { RowDemand, RowParser, RowParserSetting } from "./row-parser.ts";

const CHUNK_SIZE = 64 * 1024;
/** How `--failed` saves plain lines. */
const SAVED_LINES = /^\[\r?\n"/;
/** How it saves other rows that are not objects. No JSON line starts so, nor does indented JSON. */
const SAVED_ARRAY = /^\[\r?\n\S/;

/** Reads the input of `--each` one chunk at a time, in whichever format it has. */
export class RowReader {
  isTable = false;
  isDone = false;
  readonly #setting: RowParserSetting;
  readonly #encoding?: string;
  readonly #chunks: AsyncIterableIterator<Uint8Array>;
  #file?: Deno.FsFile;
  #isClosed = false;
  /** The first bytes and the first text, while they are too few to tell the format by. */
  #firstBytes = NO_BYTES;
  #firstText = "";
  /** It may be a file of `--failed`, which must read back under any name and the same flags. */
  #mayBeSaved = false;
  #decoder?: FileDecoder;
  #parser?: RowParser;
  /** Each step hands on some of a sheet's rows. */
  #workbook?: AsyncIterator<void>;

  constructor(
    private readonly session: Session,
    demand: RowDemand,
    onRow: (value: Json, quoted?: readonly string[]) => void,
    log: Log = session.log,
    each: string = session.options.each!,
  ) {
    const { openStdin, encoding, headerRow } = session.options;
    if (each === "-" && !openStdin) throw inputError("standard input is not available here");
    const name = each === "-" ? "<stdin>" : each;
    this.#setting = { ...demand, name, maxLength: session.maxBody, headerRow, log, onRow };
    this.#encoding = encoding === undefined ? undefined : encodingNamed(encoding);
    this.#chunks = each === "-"
      ? openStdin!()[Symbol.asyncIterator]() as AsyncIterableIterator<Uint8Array>
      : this.#fileChunks(each);
  }

  /** Hands on every row that is left, and closes the input. */
  async readAll(): Promise<void> {
    try {
      while (!this.isDone) {
        this.session.signal.throwIfAborted();
        await this.readMore();
      }
    } finally {
      this.close();
    }
  }

  /** Reads one chunk, and hands on the rows that it completes. */
  async readMore(): Promise<void> {
    if (this.#workbook) {
      this.isDone = (await this.#workbook.next()).done === true;
      return;
    }
    const { done = false, value = NO_BYTES } = await this.#chunks.next();
    // After an interrupt the writer may have died in the middle of a row.
    const isLast = done && !(this.session.signal.aborted && this.session.options.each === "-");
    this.isDone = done;
    let bytes: Uint8Array = value;
    if (!this.#decoder) {
      bytes = joinBytes([this.#firstBytes, bytes]);
      if (!isLast && !isStartKnown(bytes)) {
        this.#firstBytes = bytes;
        return;
      }
      if (isZip(bytes)) return await this.#openWorkbook(bytes);
      this.#decoder = this.#chooseDecoder(bytes);
    }
    let text = this.#decoder.decode(bytes, isLast);
    if (!this.#parser) {
      text = this.#firstText + text;
      if (!isLast && !isTextKnown(text)) {
        this.#firstText = text;
        return;
      }
      this.#parser = await this.#chooseParser(text);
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

  hurry(): void {
    this.#parser?.hurry?.();
  }

  close(): void {
    this.#isClosed = true;
    this.#closeFile();
    this.#workbook?.return?.().catch(() => {});
    this.#chunks.return?.().catch(() => {});
  }

  async #openWorkbook(start: Uint8Array): Promise<void> {
    const { input = "csv", sheet } = this.session.options;
    if (input !== "csv") {
      const message = `${this.#setting.name} is a workbook, which --input ${input} cannot read`;
      throw inputError(message, undefined, "leave --input out, and use a column's name");
    }
    const { readSheetRows } = await import("./workbook/sheet-rows.ts");
    this.isTable = true;
    this.isDone = false;
    this.#workbook = readSheetRows(start, this.#chunks, sheet, this.#setting);
  }

  #chooseDecoder(start: Uint8Array): FileDecoder {
    const { name, log } = this.#setting;
    const { input, sheet } = this.session.options;
    this.#mayBeSaved = isSavedRows(start);
    if (!this.#mayBeSaved) {
      refuseOtherFormats(name, start, input !== undefined);
      if (sheet !== undefined) throw inputError(`--sheet works on a workbook, and ${name} is text`);
    }
    const options = { encoding: this.#encoding, takesFlag: true, prefersUtf8: this.#mayBeSaved };
    return new FileDecoder(name, log, options);
  }

  async #chooseParser(text: string): Promise<RowParser> {
    const start = text.trimStart();
    const setting = this.#setting;
    const { input, headerRow } = this.session.options;
    const isTable = input
      ? input === "csv"
      : /\.[ct]sv$/i.test(setting.name) || headerRow !== undefined;
    if (input !== "lines") refuseWrapped(setting.name, text, isTable);
    if (isTable && !/^(?:\{["}]|\[\r?\n)/.test(start)) {
      this.isTable = true;
      return new (await import("./table/table-rows.ts")).TableRows(setting);
    }
    if (headerRow !== undefined && !isTable && !this.#mayBeSaved) {
      throw inputError(`--header-row works on a table, not with --input ${input}`);
    }
    if (input === "jsonl" && !SAVED_ARRAY.test(start)) return new LineRows(setting, readJsonLine);
    const isJson = input ? input !== "lines" || SAVED_LINES.test(start) : /^[{["]/.test(start);
    return isJson ? new JsonRows(setting) : new LineRows(setting);
  }

  async *#fileChunks(path: string): AsyncGenerator<Uint8Array> {
    const buffer = new Uint8Array(CHUNK_SIZE);
    try {
      this.#file = await Deno.open(path);
      while (!this.#isClosed) {
        const count = await this.#file.read(buffer);
        if (count === null) return;
        yield buffer.subarray(0, count);
      }
    } catch (thrown) {
      throw readError(path, thrown);
    } finally {
      this.#closeFile();
    }
  }

  #closeFile(): void {
    this.#file?.close();
    this.#file = undefined;
  }
}
