// Takes out of a body what must not be stored, and what differs from run to run.
import { encodeComponent } from "../../base/escapes.ts";
import type { Location } from "../../filter/jsonpath/path-values.ts";
import { Json } from "../../json/json.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Value } from "../../vars/variables.ts";

const IGNORED = /^"<ignored (?:object|array|string|number|boolean|null)>"$/;
const MARK = /<set [^<>]+>/g;
/** A shorter value turns up inside other words by chance. */
const SHORTEST_INSIDE_WORDS = 8;

/**
 * The value with a mark, which keeps its type, at each of the locations. `keepsMarks` is for a
 * snapshot, which has such marks already.
 */
export function withoutIgnored(
  value: Json,
  locations: readonly Location[],
  keepsMarks = false,
): Json {
  if (locations.length === 0) return value;
  if (locations.some(({ length }) => length === 0)) {
    return keepsMarks && IGNORED.test(value.text) ? value : Json.of(`<ignored ${value.kind}>`);
  }
  const byStep = Map.groupBy(locations, ([step]) => String(step));
  const inner = (member: Json, step: string): Json =>
    withoutIgnored(member, byStep.get(step)?.map((it) => it.slice(1)) ?? [], keepsMarks);
  if (value.kind === "array") return Json.array(value.items().map((it, at) => inner(it, `${at}`)));
  if (value.kind !== "object") return value;
  return Json.object(value.entries().map(([key, member]) => [key, inner(member, key)]));
}

/**
 * Masks the secrets, and puts a mark such as `<set RUN>` for each value that `#@set` made. Such a
 * value may equal another by chance, so the snapshot, where there is one, decides what is a mark.
 */
export class Stabilizer {
  /** The text that each mark stands for. */
  readonly #texts = new Map<string, string>();
  readonly #marks = new Map<string, string>();
  readonly #pattern?: RegExp;

  constructor(private readonly secrets: Secrets, made: ReadonlyMap<string, Value>) {
    for (const [name, { text, isMade, isConstant }] of made) {
      if (!isMade || isConstant || text === "") continue;
      this.#texts.set(`<set ${name}>`, text).set(`<set ${name}|url>`, encodeComponent(text));
    }
    for (const [mark, text] of this.#texts) this.#marks.getOrInsert(text, mark);
    const choices = [...this.#marks.keys()].sort((a, b) => b.length - a.length).map((text) =>
      text.length >= SHORTEST_INSIDE_WORDS
        ? RegExp.escape(text)
        : `(?<![\\p{L}\\p{N}])${RegExp.escape(text)}(?![\\p{L}\\p{N}])`
    );
    if (choices.length > 0) this.#pattern = new RegExp(choices.join("|"), "gu");
  }

  json(value: Json, stored?: Json): Json {
    switch (value.kind) {
      case "array":
        return Json.array(value.items().map((item, at) => this.json(item, stored?.at(at))));
      case "object":
        return Json.object(
          value.entries().map(([key, member]) => {
            const name = this.#piece(key, stored?.fields().has(key) ? key : undefined);
            return [name, this.json(member, stored?.get(name))];
          }),
        );
      case "string": {
        if (IGNORED.test(value.text)) return value;
        const text = this.#piece(value.plain, stored?.plain);
        return text === value.plain ? value : Json.of(text);
      }
      case "number":
        return this.#number(value, stored);
      default:
        return value;
    }
  }

  /** The lines end as in the snapshot, since a checkout may have changed that. */
  text(text: string, stored?: string): string {
    if (stored === undefined) return this.#piece(text);
    const storedLines = stored.split("\n");
    const lines = this.secrets.maskKnown(text).split(/\r?\n/);
    const marked = this.#piece(lines.join("\n"));
    // A made value may have several lines.
    if (marked === stored) return stored;
    return lines.map((line, at) => this.#piece(line, storedLines[at])).join("\n");
  }

  /** The names of the short values that have more than one mark in a snapshot. */
  doubtfulIn(snapshot: string): string[] {
    const names = (snapshot.match(MARK) ?? []).map((mark) => /^<set ([^ |>]*)/.exec(mark)![1]);
    const isShort = (name: string): boolean =>
      (this.#texts.get(`<set ${name}>`)?.length ?? Infinity) < SHORTEST_INSIDE_WORDS;
    return [...new Set(names)].filter((it) =>
      isShort(it) && names.indexOf(it) < names.lastIndexOf(it)
    );
  }

  #number(value: Json, stored?: Json): Json {
    if (this.secrets.maskKnown(value.text) === "***") return Json.of("***");
    if (stored?.kind === "number" && stored.text === value.text) return value;
    const storedMark = stored?.plain.replace(/ as number>$/, ">") ?? "";
    const mark = this.#texts.get(storedMark) === value.text
      ? storedMark
      : this.#marks.get(value.text);
    return mark ? Json.of(mark.replace(/>$/, " as number>")) : value;
  }

  #piece(given: string, stored?: string): string {
    const text = this.secrets.maskKnown(given);
    if (!this.#pattern) return text;
    if (stored?.replace(MARK, (mark) => this.#texts.get(mark) ?? mark) === text) return stored;
    return text.replace(this.#pattern, (found) => this.#marks.get(found)!);
  }
}
