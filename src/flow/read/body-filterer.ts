import { joinBytes, NO_BYTES, toText } from "../../base/bytes.ts";
import { answerError, type BarbError, placed } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { isBreatherDue, takeBreather } from "../../filter/breather.ts";
import { type FilterInput, inputOf } from "../../filter/filter.ts";
import { BodyInput, requireJson } from "../../http/body/body-json.ts";
import { isPlainText } from "../../http/body/charset.ts";
import type { MediaType } from "../../http/body/media-type.ts";
import { type BodyStart, readAhead, replay } from "../../http/body/read-ahead.ts";
import { bodyLimitError, type HttpResponse, type ReadChunk } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import type { Session } from "../../session/session.ts";
import type { Extraction } from "./extraction.ts";

/** An answer that is still coming after this long may be a stream that does not say so. */
const PATIENCE_MILLISECONDS = 100;

export interface Filtering {
  readonly head: HttpResponse;
  readonly type: MediaType;
  readonly session: Session;
  readonly extraction: Extraction;
  /** The body's type says that it is a stream, or the user does. */
  readonly hasRecords: boolean;
  /** The request has a wait, so the lines that read text get each record, and not the whole body. */
  readonly isAwaited: boolean;
  /** Its output is held until its row ends, so it cannot stream past the limit. */
  readonly isHeld: boolean;
  /** Each document is a result itself. */
  readonly isResult: boolean;
  /** Whether `--max-records` ends the reading here. */
  endsEarly(): boolean;
  onValues(values: readonly Json[]): Promise<void> | undefined;
  /** Takes the body of a stream, which is not held. */
  onChunk(bytes: Uint8Array, isLast: boolean): Promise<void> | undefined;
}

/** What reading a body has left to do. */
export interface Filtered {
  /** The body, if it was held and has not been passed on. */
  readonly start?: BodyStart;
  /** Results that have not been passed on. */
  readonly values?: readonly Json[];
  /** Why the lines could not read it. */
  readonly fault?: BarbError;
}

/** Gives a body to a file's lines: as one document, or record by record as it arrives. */
export class BodyFilterer {
  readonly #type: MediaType;
  readonly #needsJson: boolean;

  constructor(private readonly filtering: Filtering) {
    this.#type = filtering.type;
    this.#needsJson = filtering.extraction.rules.needsJson || filtering.isResult;
  }

  /** A promise only if it has to wait, which a short answer with a simple filter does not. */
  read(read: ReadChunk): Filtered | Promise<Filtered> {
    const { head, session, hasRecords } = this.filtering;
    if (this.filtering.isAwaited) return this.#readRecords(read, this.#type, true);
    if (this.#type.kind === "messages") return this.#readMessages(read);
    const hasLength = !hasRecords && head.headers.has("content-length");
    const bytes = hasLength ? head.takeWhole?.() : undefined;
    if (!bytes) return this.#readArriving(read);
    return bytes.length > session.maxBody
      ? this.#readArriving(replay({ bytes }))
      : this.#readWhole({ bytes });
  }

  /** Messages cannot be told apart once they are joined, so they are always read as they come. */
  async #readMessages(read: ReadChunk): Promise<Filtered> {
    const { head, session, extraction } = this.filtering;
    if (!extraction.rules.needsText) return await this.#readRecords(read, this.#type, true);
    const chunks: Uint8Array[] = [];
    let size = 0;
    const keeping: ReadChunk = async () => {
      const chunk = await read();
      if (chunk && (size += chunk.length) > session.maxBody) throw this.#limitError();
      if (chunk) chunks.push(chunk);
      return chunk;
    };
    const { values = [] } = await this.#readRecords(keeping, this.#type, true);
    const ofText = await extraction.take(new BodyInput(head, joinBytes(chunks)), "text");
    return { values: values.concat(ofText) };
  }

  async #readArriving(read: ReadChunk): Promise<Filtered> {
    const { head, session, extraction, hasRecords } = this.filtering;
    const canStream = this.#needsJson && !extraction.rules.needsText;
    if (canStream && hasRecords) return await this.#readRecords(read, this.#type, true);
    const mayBeEndless = canStream && !head.headers.has("content-length");
    const patience = mayBeEndless ? PATIENCE_MILLISECONDS : undefined;
    let start = await readAhead(read, session.maxBody, patience);
    if (start.rest && canStream) {
      const { readUntilRecords } = await import("../../http/body/several-values.ts");
      const { isRecords, ...longer } = await readUntilRecords(
        { bytes: start.bytes, rest: start.rest },
        this.#type,
        session.maxBody,
        () => hintAtRecords(session, extraction.firstDemand),
      );
      if (isRecords) return await this.#readRecords(replay(longer), this.#type, true);
      start = longer;
    }
    if (start.rest) return { start, fault: this.#limitError() };
    return await this.#readWhole(start);
  }

  #limitError(): BarbError | undefined {
    const { session, extraction, isResult } = this.filtering;
    const error = bodyLimitError(session.maxBody);
    const line = extraction.firstDemand;
    if (line) return placed(error, line);
    return isResult || this.filtering.isHeld ? error : undefined;
  }

  #readWhole(start: BodyStart): Filtered | Promise<Filtered> {
    const { head, extraction, hasRecords, isResult } = this.filtering;
    if (!extraction.rules.needsText && !this.#needsJson) return { start };
    const input = new BodyInput(head, start.bytes);
    const document = this.#needsJson && !hasRecords ? input.tryJson() : undefined;
    if (!document) return this.#readOtherwise(input, start);
    const found = extraction.take(input, "both");
    const finish = (values: Json[]): Filtered => ({
      start,
      values: isResult ? [document] : values,
    });
    return found instanceof Promise ? found.then(finish) : finish(found);
  }

  /** As text, and as records if the rules need JSON. */
  async #readOtherwise(input: BodyInput, start: BodyStart): Promise<Filtered> {
    const values = await this.filtering.extraction.take(input, "text");
    if (!this.#needsJson) return { start, values };
    const rest = this.filtering.hasRecords
      ? await this.#readRecords(replay(start), this.#type, false)
      : await this.#readNonDocument(input, this.#type);
    return { start, values: values.concat(rest.values ?? []), fault: rest.fault };
  }

  /** A body that is not one JSON value may be several. */
  async #readNonDocument(input: BodyInput, type: MediaType): Promise<Filtered> {
    const { extraction, isResult } = this.filtering;
    const { bytes } = input;
    const demand = extraction.firstJsonDemand;
    // An empty page also has no rows for a table.
    if (bytes.length === 0 && extraction.takesEmptyBody) return {};
    const { hasSeveralValues } = await import("../../http/body/several-values.ts");
    if (hasSeveralValues(bytes, type)) {
      return await this.#readRecords(replay({ bytes }), type, false);
    }
    if (demand) return { fault: placed(input.fault!, demand) };
    return { fault: isResult ? input.fault : undefined };
  }

  async #readRecords(read: ReadChunk, type: MediaType, isLive: boolean): Promise<Filtered> {
    const { head, session, extraction, isResult, onValues, onChunk } = this.filtering;
    const { RecordSplitter } = await import("../../http/body/records.ts");
    const { readsEvents } = extraction.rules;
    const readsText = this.filtering.isAwaited && extraction.rules.needsText;
    const isMessages = type.kind === "messages";
    const splitter = new RecordSplitter(type, session.maxBody, readsEvents);
    const demand = extraction.firstJsonDemand;
    const skipsOthers = type.kind === "events" || isMessages || !(demand || isResult);
    const beforeEvents: Uint8Array[] = [];
    let hasJson = false, hasOthers = false;
    for (let isLast = false; !isLast;) {
      const chunk = await read();
      isLast = chunk === null;
      const bytes = chunk ?? NO_BYTES;
      if (isLive) await onChunk(bytes, isLast);
      const records = splitter.write(bytes, isLast);
      if (splitter.lacksEvents) {
        beforeEvents.push(bytes);
        continue;
      }
      for (let at = 0; at < records.length; at++) {
        const record = records[at];
        const event = readsEvents ? splitter.events?.[at] : undefined;
        if (readsText) {
          await onValues(await extraction.take(this.#asText(record), "text"));
          if (extraction.hasFailedFilter) return {};
        }
        const document = skipsOthers
          ? Json.parse(record)
          : requireJson(record, head.request.secrets, demand);
        if (!document) {
          hasOthers = true;
          if (event !== undefined) await extraction.take({ ...inputOf(Json.NULL), event }, "event");
          if (isMessages && isResult) await onValues([messageValue(record)]);
          continue;
        }
        hasJson = true;
        const input = event === undefined ? inputOf(document) : { ...inputOf(document), event };
        const found = extraction.take(input, "record");
        const values = found instanceof Promise ? await found : found;
        const behind = onValues(isResult ? [document] : values);
        if (behind) await behind;
        if (extraction.hasFailedFilter) return {};
        if (this.filtering.endsEarly()) return { values: await extraction.endRecords() };
        if (isBreatherDue()) await takeBreather(session.signal);
      }
    }
    if (isMessages && hasOthers && !hasJson && demand && extraction.rules.hasFilters) {
      const details = { at: demand, hint: "-F prints them as they are", isAdvice: true };
      session.warnOnce("no message was JSON, so the filter had nothing to read", details);
    }
    if (splitter.lacksEvents) return await this.#readMistyped(joinBytes(beforeEvents));
    return { values: await extraction.endRecords() };
  }

  #asText(record: Uint8Array): FilterInput {
    const { secrets } = this.filtering.head.request;
    return { text: () => toText(record), json: () => requireJson(record, secrets) };
  }

  /** What was typed as events had none, and is a body like any other. */
  async #readMistyped(bytes: Uint8Array): Promise<Filtered> {
    const { head, extraction, isResult } = this.filtering;
    const input = new BodyInput(head, bytes);
    if (this.filtering.isAwaited) {
      await this.filtering.onValues(await extraction.take(input, "text"));
    }
    const document = input.tryJson();
    if (!document) return await this.#readNonDocument(input, { ...this.#type, kind: "text" });
    const values = (await extraction.take(input, "record")).concat(await extraction.endRecords());
    return { values: isResult ? [document] : values };
  }
}

/** A message that is not JSON, where only values can be printed. */
function messageValue(message: Uint8Array): Json {
  if (isPlainText(message)) return Json.of(toText(message));
  throw answerError("a binary message cannot be printed as JSON", undefined, "leave out --format");
}

function hintAtRecords(session: Session, at: Span | undefined): void {
  const hint = "to filter each value of a watch as it arrives, add #@records or pass --records";
  session.warnOnce(
    "one JSON value has come, but the response has not ended",
    { at, hint },
    "records",
  );
}
