import { createParser, type EventSourceMessage } from "eventsource-parser";
import { joinBytes, toBytes } from "../../base/bytes.ts";
import { Json } from "../../json/json.ts";
import { bodyLimitError } from "../response.ts";
import { EventLines } from "./event-lines.ts";

const UNNAMED = "message";

/** Gives the `data` of each server-sent event. A body that is no such stream is given whole. */
export class EventSplitter {
  readonly lines = new EventLines();
  /** The names of the events that the latest write gave. */
  names: string[] = [];
  readonly #decoder = new TextDecoder();
  readonly #events: Uint8Array[] = [];
  readonly #parser: ReturnType<typeof createParser>;
  /** All that has come, until it proves to be events. */
  #held: Uint8Array[] = [];
  #size = 0;
  #endsInReturn = false;

  /** `gives` says what an event's record is. Plain "data" leaves out an empty one. */
  constructor(private readonly limit: number, gives: "data" | "any data" | "whole events") {
    this.#parser = createParser({
      maxBufferSize: limit,
      onEvent: (event) => {
        if (!event.data && gives === "data") return;
        this.names.push(event.event ?? UNNAMED);
        this.#events.push(toBytes(gives === "whole events" ? wholeEvent(event) : event.data));
      },
      onError({ type }) {
        if (type === "max-buffer-size-exceeded") throw bodyLimitError(limit);
      },
    });
  }

  write(utf8: Uint8Array, isLast: boolean): Uint8Array[] {
    if (this.names.length > 0) this.names = [];
    this.lines.write(utf8, isLast);
    this.#size += utf8.length;
    if (this.lines.isStream) this.#held = [];
    else {
      if (this.#size > this.limit) throw bodyLimitError(this.limit);
      this.#held.push(utf8);
      if (isLast) return [joinBytes(this.#held)];
    }
    this.#parser.feed(this.#withWholeBreaks(this.#decoder.decode(utf8, { stream: !isLast })));
    return this.#events.splice(0);
  }

  /** The parser would hold an event back until it saw whether a line feed follows a return. */
  #withWholeBreaks(text: string): string {
    if (text === "") return text;
    const rest = this.#endsInReturn && text[0] === "\n" ? text.slice(1) : text;
    this.#endsInReturn = text.endsWith("\r");
    return this.#endsInReturn ? `${rest}\n` : rest;
  }
}

function wholeEvent({ event = UNNAMED, id, data }: EventSourceMessage): string {
  const value = Json.parse(data) ?? Json.of(data);
  return Json.object([["event", Json.of(event)], ["id", Json.of(id ?? null)], ["data", value]])
    .text;
}
