// Request items as the lines and the body of a .barb file.
import { inputError } from "../../base/error.ts";
import { extname } from "../../base/paths.ts";
import { readError } from "../../base/read-source.ts";
import { wholeSpan } from "../../base/source.ts";
import { fitsLineAlone } from "../../convert/write/template-text.ts";
import { FORM_TYPE } from "../../http/body/media-type.ts";
import { COMMON_METHODS } from "../../http/methods.ts";
import { bracedNames } from "../../languages/barb/braced-names.ts";
import type { Session } from "../../session/session.ts";
import { parseTemplate, type Spellings } from "../../vars/template.ts";
import { type ItemText, LineTexts, readText } from "./item-text.ts";
import { JsonBody } from "./json-body.ts";
import { BACKSLASH, itemError, parseItem, type RequestItem } from "./parse-item.ts";

/** What the items, or `--data`, add to a request. The lines have no `#`. */
export interface RequestParts {
  readonly lines: readonly string[];
  /** The text below the preamble. */
  readonly text?: string;
  readonly hasBody: boolean;
}

/** Those that `#Name: value` can have. */
const HEADER_NAME = /^[!%&'*+\-.`~\w][!#%&'*+\-.`~\w]*$/;
const NOT_IN_NAME = /^\s|^$|=/;
const NOT_IN_FIELD = /^\\?@|;\s*(?:type|filename)=/;
const JSON_ACCEPT = "application/json, */*;q=0.5";

/** `locate` gives a path as the file that gets these lines must write it. */
export function itemParts(
  words: readonly string[],
  session: Session,
  locate: (path: string) => string,
): RequestParts {
  return new ItemLines(session, locate).build(words.map(parseItem));
}

class ItemLines {
  readonly #texts = new LineTexts();
  #headers: { name: string; line: string; isOmitted: boolean }[] = [];

  constructor(
    private readonly session: Session,
    private readonly locate: (path: string) => string,
  ) {}

  build(items: readonly RequestItem[]): RequestParts {
    const queries: string[] = [];
    const fields: RequestItem[] = [];
    for (const item of items) {
      if (item.kind === "header" || item.kind === "omit") this.#addHeader(item);
      else if (item.kind === "query") queries.push(this.#queryLine(item));
      else fields.push(item);
    }
    const body = this.#body(fields);
    const headers = this.#headers.map(({ line }) => line);
    return { ...body, lines: [...this.#texts.definitions, ...headers, ...queries, ...body.lines] };
  }

  #addHeader(item: RequestItem): void {
    if (!HEADER_NAME.test(item.name)) {
      throw itemError(item, "this is not a header's name", "a field of the body is name=value");
    }
    const name = item.name.toLowerCase();
    if (name === "authorization" && this.session.overrides.login) {
      throw itemError(item, "-u sets the login too", "keep one");
    }
    const isOmitted = item.kind === "omit";
    this.#headers = this.#headers.filter((it) => it.name !== name || !(isOmitted || it.isOmitted));
    const text = item.isInFile ? [this.#read(item).trim()] : this.#value(item, "all");
    if (text.some((part) => typeof part === "string" && /[\r\n]/.test(part))) {
      throw itemError(item, "a header cannot hold a line break");
    }
    const line = isOmitted
      ? `@omit ${item.name}`
      : `${item.name}: ${this.#texts.spell(text, "all")}`;
    this.#headers.push({ name, line: line.trimEnd(), isOmitted });
  }

  #addDefaultHeader(name: string, value: string): void {
    if (this.#headers.some((it) => it.name === name.toLowerCase())) return;
    this.#headers.push({ name: name.toLowerCase(), line: `${name}: ${value}`, isOmitted: false });
  }

  #queryLine(item: RequestItem): string {
    return `@query ${this.#name(item)}=${this.#texts.spell(this.#value(item, "braces"), "braces")}`;
  }

  #body(fields: readonly RequestItem[]): RequestParts {
    const { form, multipart, data, use } = this.session.options;
    if (fields.length === 0) {
      if (form) this.#addDefaultHeader("Content-Type", FORM_TYPE);
      if (!multipart) return { lines: [], hasBody: false };
      throw inputError("--multipart needs a field", undefined, "add name=value or name@FILE");
    }
    if (data !== undefined) throw itemError(fields[0], "--data gives the body too", "keep one");
    if (form || multipart) return { lines: fields.map((it) => this.#formLine(it)), hasBody: true };
    this.#refuseOtherToolsFlags();
    if (fields.some(({ kind }) => kind === "upload")) return this.#fileBody(fields);
    const body = new JsonBody(this.#texts);
    for (const item of fields) body.add(item, this.#value(item, "angle"));
    // Shared lines may ask for a type of their own.
    if (use === undefined) this.#addDefaultHeader("Accept", JSON_ACCEPT);
    // The braces in a file's text are no slip, and a bare `#@body` says so.
    const hasBraces = fields.some((it) => it.isInFile && /\{[\p{L}_{]/u.test(this.#read(it)));
    return { lines: hasBraces ? ["@body"] : [], text: body.toString(), hasBody: true };
  }

  /** Either would send JSON where a form is meant. */
  #refuseOtherToolsFlags(): void {
    const { filter, jq, xpath, noFilter, lines } = this.session.options;
    const hint = "for a form, pass --form";
    if (COMMON_METHODS.includes(filter ?? "")) {
      throw inputError(`-f takes a JSONPath, and ${filter} is a method`, undefined, hint);
    }
    if (noFilter && (filter ?? jq ?? xpath ?? lines) === undefined) {
      throw inputError("-F turns filters off, and this request has none", undefined, hint);
    }
  }

  #fileBody(fields: readonly RequestItem[]): RequestParts {
    const named = fields.find(({ kind, name }) => kind === "upload" && name !== "");
    if (named) {
      throw itemError(named, "JSON cannot hold a file", "add --form, or for its text write =@");
    }
    const [item, second] = fields;
    if (second) throw itemError(second, "@FILE is the whole body, and takes no other field");
    const { path, type, filename } = this.#upload(item);
    if (filename) throw itemError(item, "only a form's file has a filename", "write name@FILE");
    const guessed = type ?? (extname(path) || /[{<]/.test(path) ? undefined : "application/json");
    if (guessed) this.#addDefaultHeader("Content-Type", guessed);
    return { lines: [`@body ${path}`], hasBody: true };
  }

  #formLine(item: RequestItem): string {
    if (item.kind === "json") {
      throw itemError(item, "a form cannot hold JSON", `for text write ${item.writtenName}=`);
    }
    const lead = `@${this.session.options.multipart ? "part" : "form"} ${this.#name(item)}=`;
    if (item.kind === "upload") {
      const { path, type, filename } = this.#upload(item);
      const attribute = (key: string, value?: string): string => value ? `;${key}=${value}` : "";
      return `${lead}@${path}${attribute("type", type)}${attribute("filename", filename)}`;
    }
    if (!item.isInFile) this.#warnOfBraces(item);
    return lead + this.#texts.spell(this.#value(item, "angle"), "braces", NOT_IN_FIELD);
  }

  /** The lint of a file has this for a JSON body, but a field's braces reach it escaped. */
  #warnOfBraces({ value }: RequestItem): void {
    const { configuration, options, warnOnce } = this.session;
    const body = parseTemplate(wholeSpan({ name: "", text: value }), "angle");
    const names = new Set(configuration.forFile().names());
    const slip = bracedNames(body).find(({ name }) => names.has(name) || options.each);
    if (slip) warnOnce(slip.warning.message, { isAdvice: true });
  }

  #upload(item: RequestItem): { path: string; type?: string; filename?: string } {
    const [path, ...attributes] = item.markedValue
      .replaceAll(BACKSLASH, () => this.#texts.define("\\")).split(/;(type|filename)=/);
    if (path === "" || !fitsLineAlone(item.value) || !fitsLineAlone(path)) {
      throw itemError(item, "expected a path after @", "\\@ is an @ in a name");
    }
    const valueOf = (key: string): string | undefined =>
      attributes.includes(key) ? attributes[attributes.lastIndexOf(key) + 1] : undefined;
    const located = this.locate(this.#fromHome(path));
    return { path: located, type: valueOf("type"), filename: valueOf("filename") };
  }

  #name({ name }: RequestItem): string {
    return this.#texts.spell([name], "braces", NOT_IN_NAME);
  }

  /** A file's text is never searched for placeholders. */
  #value(item: RequestItem, spellings: Spellings): ItemText {
    if (item.isInFile) return [this.#read(item)];
    const { configuration, options: { each, use, lines } } = this.session;
    // Rows and dependencies set names that are not known yet.
    const mayBeSet = (name: string): boolean =>
      (each ?? use ?? lines ?? configuration.forFile().lookup(name)) !== undefined;
    const lead = item.name + (item.kind === "header" ? ":" : "=");
    return readText(item.markedValue, spellings, lead, mayBeSet).map((part) => {
      if (typeof part === "string") return part.replaceAll(BACKSLASH, "\\");
      if (!part.written.includes(BACKSLASH)) return part;
      const hint = "make the backslash part of the variable's value";
      throw itemError(item, "a default cannot have a backslash before a placeholder", hint);
    });
  }

  #read(item: RequestItem): string {
    const { files, maxBody } = this.session;
    const path = this.#fromHome(item.value);
    let bytes: Uint8Array;
    try {
      bytes = files.pipes.read(files.input(path), maxBody);
    } catch (thrown) {
      const error = readError(path, thrown);
      if (!(thrown instanceof Deno.errors.NotFound)) throw error;
      throw inputError(error.message, undefined, "for text that starts with @, write \\@");
    }
    try {
      return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
    } catch {
      throw itemError(item, "the file is not UTF-8 text", "--form name@FILE sends any file");
    }
  }

  /** A shell leaves a `~` after `@` alone. */
  #fromHome(path: string): string {
    return path.replace(/^~(?=\/)/, () => this.session.environment.home ?? "~");
  }
}
