// Where a value stands in the text of a JSON or YAML document. Only a fault asks, so it is lazy.
import { EVENT_ID, getScalarValue, parseEvents } from "js-yaml";
import { locate, type Place, type Source, type Span } from "../base/source.ts";
import { isJsonDocument } from "../filter/schema/documents.ts";
import { endOfString, endOfValue } from "../json/scan.ts";

/** A member's key, or an item's start. */
interface Mark {
  start: number;
  end: number;
  members?: Map<string, Mark>;
  /** In JSON: where its value starts, so that `members` can be read when they are needed. */
  valueStart?: number;
}

/** A minified description is one line of megabytes, which every fault would carry. */
const LONGEST_LINE = 2000;

export class Places {
  #root?: Mark;

  constructor(private readonly source: Source) {}

  /** The place of the deepest of the keys that the text has. */
  of(keys: readonly string[]): Place {
    return shortPlace(locate(this.spanOf(keys)));
  }

  spanOf(keys: readonly string[]): Span {
    const { source, source: { text } } = this;
    let mark = this.#root ??= isJsonDocument(text) ? jsonMark(text, 0) : yamlMarks(text);
    for (const key of keys) {
      if (mark.valueStart !== undefined) mark.members ??= jsonMembers(text, mark.valueStart);
      const member = mark.members?.get(key) ?? mark.members?.get("<<")?.members?.get(key);
      if (!member) break;
      mark = member;
    }
    return { source, start: mark.start, end: mark.end };
  }
}

export function shortPlace(place: Place): Place {
  return place.lineText.length > LONGEST_LINE ? { ...place, lineText: "" } : place;
}

function afterSpace(text: string, from: number): number {
  let at = from;
  while (text.charCodeAt(at) <= 0x20) at++;
  return at;
}

function jsonMark(text: string, from: number): Mark {
  const start = afterSpace(text, from);
  return { start, end: start + 1, valueStart: start };
}

function jsonMembers(text: string, opening: number): Map<string, Mark> {
  const members = new Map<string, Mark>();
  const isObject = text[opening] === "{";
  if (!isObject && text[opening] !== "[") return members;
  for (let at = opening; at === opening || text[at] === ",";) {
    const mark = jsonMark(text, at + 1);
    if ("}]".includes(text[mark.start])) break;
    if (isObject) {
      mark.end = endOfString(text, mark.start);
      mark.valueStart = afterSpace(text, text.indexOf(":", mark.end) + 1);
    }
    members.set(isObject ? JSON.parse(text.slice(mark.start, mark.end)) : `${members.size}`, mark);
    at = endOfValue(text, mark.valueStart!);
  }
  return members;
}

function yamlMarks(text: string): Mark {
  const events = parseEvents(text, {});
  const anchors = new Map<string, Mark>();
  // The first event opens the document.
  let next = 1;
  function read(): Mark {
    const event = events[next++];
    if (!event || !("anchorStart" in event)) return { start: 0, end: 0 };
    const anchor = text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) {
      return { ...anchors.get(anchor), start: event.anchorStart, end: event.anchorEnd };
    }
    const mark: Mark = event.type === EVENT_ID.SCALAR
      ? { start: Math.max(0, event.valueStart), end: event.valueEnd }
      : { start: event.start, end: event.start + 1, members: new Map() };
    if (anchor) anchors.set(anchor, mark);
    if (!mark.members) return mark;
    while (events[next].type !== EVENT_ID.POP) {
      const key = events[next];
      const first = read();
      if (event.type === EVENT_ID.SEQUENCE) mark.members.set(`${mark.members.size}`, first);
      else {
        const name = key.type === EVENT_ID.SCALAR ? getScalarValue(text, key) : "";
        mark.members.set(name, { ...first, members: read().members });
      }
    }
    next++;
    return mark;
  }
  return read();
}
