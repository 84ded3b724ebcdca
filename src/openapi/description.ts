// An API description as it was written, in one file or several. Every part of it knows its place.
import { answerError, type BarbError, inputError, messageOf } from "../base/error.ts";
import { besideFile, realPathOf } from "../base/paths.ts";
import { locate, type Place, type Source } from "../base/source.ts";
import { isOversized, keysOf, parseDocument } from "../filter/schema/documents.ts";
import { StandIns } from "../filter/schema/stand-ins.ts";
import { faultIn } from "../json/commented-json.ts";
import { isFields, stringOf } from "../json/fields.ts";
import { Places, shortPlace } from "./places.ts";

type Read = (path: string, at?: Place) => Source;

const MOST_HOPS = 32;

/** A value in a description, or a key that it lacks. */
export class Part {
  constructor(
    readonly value: unknown,
    readonly file: DescriptionFile,
    readonly parent?: Part,
    readonly key: string = "",
  ) {}

  get exists(): boolean {
    return this.value !== undefined;
  }

  get text(): string {
    return stringOf(this.value);
  }

  get place(): Place {
    return this.file.places.of(this.#keys);
  }

  get #keys(): string[] {
    return this.parent ? [...this.parent.#keys, this.key] : [];
  }

  get(key: string): Part {
    const { value } = this;
    const has = typeof value === "object" && value !== null && Object.hasOwn(value, key);
    return new Part(has ? Reflect.get(value, key) : undefined, this.file, this, key);
  }

  /** The members of an object. It throws if something else stands here. */
  members(): Part[] {
    if (this.value === undefined || this.value === null) return [];
    if (!isFields(this.value)) throw this.broken("must be an object");
    return Object.keys(this.value).map((key) => this.get(key));
  }

  /** The items of a list. It throws if something else stands here. */
  items(): Part[] {
    if (this.value === undefined || this.value === null) return [];
    if (!Array.isArray(this.value)) throw this.broken("must be a list");
    return this.value.map((_, index) => this.get(`${index}`));
  }

  /** What it stands for, after any chain of `$ref`. */
  resolved(hops = 0): Part {
    const reference = this.get("$ref");
    if (hops === MOST_HOPS) throw reference.broken("leads back to itself");
    return reference.exists ? reference.target().resolved(hops + 1) : this;
  }

  /** Takes this part's text as a reference. */
  target(): Part {
    if (typeof this.value !== "string") throw this.broken("must be a string");
    const [address, fragment = ""] = this.value.split(/#(.*)/s);
    const bases = address ? [this.#fileAt(address)] : [...this.#resources(), this.file.root];
    for (const base of bases) {
      const found = /^(?:$|\/|%2f)/i.test(fragment)
        ? keysOf(fragment).reduce((part, key) => part.get(key), base)
        : base.find((it) => it.$anchor === fragment || it.$dynamicAnchor === fragment);
      if (found?.exists) return found;
    }
    throw this.broken(`leads nowhere: ${this.value}`);
  }

  /** The first object in it that passes a test. */
  find(test: (fields: Record<string, unknown>) => boolean): Part | undefined {
    if (typeof this.value !== "object" || this.value === null) return undefined;
    if (isFields(this.value) && test(this.value)) return this;
    for (const key of Object.keys(this.value)) {
      const found = this.get(key).find(test);
      if (found) return found;
    }
    return undefined;
  }

  /** The error for a part that cannot be used. */
  broken(problem: string, hint?: string): BarbError {
    const name = /^\d+$/.test(this.key) ? `an item of ${this.parent!.key}` : this.key;
    return answerError(`the description is broken: ${name} ${problem}`, this.place, hint);
  }

  /** A schema with an `$id` is the start of the pointers inside it. */
  #resources(): Part[] {
    let part = this.parent;
    while (part && typeof part.get("$id").value !== "string") part = part.parent;
    return part ? [part] : [];
  }

  #fileAt(address: string): Part {
    const base = this.#resources()[0]?.get("$id").text;
    const id = URL.parse(address)?.href ?? (base && URL.parse(address, base)?.href);
    const named = id && this.file.root.find(({ $id }) => $id === id || $id === address);
    if (named) return named;
    if (/^(?:[a-z][\w+.-]+:|\/\/)/i.test(address)) {
      const hint = "barb fetches nothing: save it beside the description, and name its path";
      throw this.broken(`is not a local file: ${address}`, hint);
    }
    return this.file.description.fileAt(this.file.beside(address), this).root;
  }
}

class DescriptionFile {
  readonly root: Part;
  readonly places: Places;

  constructor(private readonly source: Source, readonly description: Description) {
    this.root = new Part(parse(source, description.standIns), this);
    this.places = new Places(source);
  }

  beside(address: string): string {
    return besideFile(this.source.name, address.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent));
  }
}

export class Description {
  readonly standIns: StandIns = new StandIns();
  readonly root: Part;
  /** 2 for Swagger, or else 3, 3.1 or 3.2. */
  readonly version: number;
  readonly #files = new Map<string, DescriptionFile>();

  constructor(path: string, private readonly read: Read) {
    this.root = this.fileAt(path).root;
    const given = this.root.get(this.root.get("swagger").exists ? "swagger" : "openapi");
    if (!given.exists) {
      const hint = "it must have the key openapi, or swagger";
      throw inputError(`${path} is not an OpenAPI description`, this.root.place, hint);
    }
    // YAML reads an unquoted 2.0 as the number 2.
    const version = /^(?:2|3\.[12]|3)(?=(?:\.0)?(?:\.\d+)?(?:-.*)?$)/.exec(given.text)?.[0];
    if (!version || (version === "3" && /^3\.[^0]/.test(given.text))) {
      const hint = "barb reads Swagger 2.0, and OpenAPI 3.0 to 3.2";
      throw inputError(`${path} is of version ${given.text.slice(0, 20)}`, given.place, hint);
    }
    this.version = Number(version);
  }

  /** `from` is the reference that leads there. */
  fileAt(path: string, from?: Part): DescriptionFile {
    return this.#files.getOrInsertComputed(realPathOf(path), () => {
      try {
        return new DescriptionFile(this.read(path), this);
      } catch (thrown) {
        const { message, place, hint } = thrown as BarbError;
        throw from ? answerError(message, place ?? from.place, hint) : thrown;
      }
    });
  }
}

function parse(source: Source, standIns: StandIns): unknown {
  const { name, text } = source;
  let tree: unknown;
  try {
    tree = parseDocument(text, standIns);
  } catch (thrown) {
    const { mark, reason } = thrown as { mark?: { position: number }; reason?: string };
    const isJson = thrown instanceof SyntaxError;
    const start = isJson ? faultIn(text) : mark?.position ?? 0;
    const problem = isJson ? "JSON" : `YAML: ${reason ?? messageOf(thrown)}`;
    const place = shortPlace(locate({ source, start, end: start + 1 }));
    throw inputError(`${name} is not valid ${problem}`, place);
  }
  if (isOversized(tree)) throw inputError(`${name} grows too large once its aliases are filled in`);
  return tree;
}
