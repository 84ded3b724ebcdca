// What is wrong with a request and its answer, by the operation that describes them.
import { joinBytes, toText } from "../base/bytes.ts";
import { answerError, BarbError } from "../base/error.ts";
import { decodeComponent } from "../base/escapes.ts";
import type { Lifetime } from "../base/lifetime.ts";
import { formatSize } from "../base/units.ts";
import { bodyExcerpt, BodyInput } from "../http/body/body-json.ts";
import { isFormType, parseMediaType } from "../http/body/media-type.ts";
import { fromHeaderBytes, headerOf, type HttpRequest, sizeOf } from "../http/request.ts";
import { type ResponseHead, statusLine } from "../http/response.ts";
import { wireHeaders } from "../http/wire/transport.ts";
import { Json } from "../json/json.ts";
import { faultText } from "../output/mismatch.ts";
import type { Description, Part } from "./description.ts";
import { type Pair, pairOf, pairsIn, Reader, Shape, styleOf } from "./parameters.ts";
import type { Match, Operation } from "./routes.ts";
import type { Fault, Schemas } from "./schemas.ts";

/** What the checks of one run share. */
export interface CheckContext {
  readonly description: Description;
  readonly schemas: Schemas;
  readonly maxBody: number;
}

/** A type that a body may have. */
interface Content {
  readonly type: string;
  readonly part: Part;
  readonly schema: Part;
}

const READERS = [new Reader(false), new Reader(true), new Reader(false, true)];
/** OpenAPI 3 describes these in other ways, and says to ignore a parameter of such a name. */
const NO_PARAMETER = /^(?:accept|content-type|authorization)$/i;

/** The entry of `responses` for a status: its own, its range's, or the default. */
export function responseFor({ part }: Operation, status: number): Part | undefined {
  const range = `${status}`[0];
  return [`${status}`, `${range}XX`, `${range}xx`, "default"]
    .map((key) => part.get("responses").get(key)).find(({ exists }) => exists);
}

export class ExchangeCheck {
  readonly errors: BarbError[] = [];
  readonly #operation: Operation;
  readonly #version: number;

  constructor(
    private readonly match: Match,
    private readonly head: ResponseHead,
    private readonly context: CheckContext,
    private readonly lifetime: Lifetime,
  ) {
    this.#operation = match.operation;
    this.#version = context.description.version;
  }

  /** Whether `answer` needs all of the body, and not only its start. */
  get needsBody(): boolean {
    try {
      const content = contentFor(this.#answerContents(), this.#answerType);
      return content?.schema.exists === true && isReadable(this.#answerType);
    } catch {
      return false;
    }
  }

  async request(): Promise<void> {
    await this.#attempt(async () => {
      const parameters = this.#parameters();
      for (const parameter of parameters) {
        await this.#attempt(() => this.#parameter(parameter, parameters));
      }
      await this.#requestBody(parameters);
    });
  }

  /** `body` is undefined if it was not read, as that of a redirect is not. */
  async answer(body?: Uint8Array | "too large"): Promise<void> {
    const { head } = this;
    const responses = this.#operation.part.get("responses");
    await this.#attempt(async () => {
      const given = responseFor(this.#operation, head.status);
      const statuses = responses.members().map(({ key }) => key).filter((it) => /^\d/.test(it));
      // From 3.1 on, an operation need not say what it answers.
      if (!given && !responses.exists && this.#version >= 3.1) return;
      if (!given) {
        const hint = statuses.length > 0 ? `it has ${statuses.join(", ")}` : undefined;
        return this.#fail(`the status ${statusLine(head)} is not described`, responses, hint);
      }
      for (const header of given.resolved().get("headers").members()) {
        await this.#attempt(() => this.#answerHeader(header));
      }
      const hasNoBody = head.request.method === "HEAD" || [204, 205, 304].includes(head.status);
      if (body !== undefined && !hasNoBody) await this.#answerBody(body);
    });
  }

  /** A broken part of the description is one more fault, and the other parts are still checked. */
  async #attempt(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      this.lifetime.signal.throwIfAborted();
      if (!(thrown instanceof BarbError)) throw thrown;
      const { message, place = this.#operation.part.place, hint } = thrown;
      this.errors.push(answerError(`${this.#operation.name}: ${message}`, place, hint));
    }
  }

  #fail(problem: string, at: Part, hint?: string): void {
    this.errors.push(answerError(`${this.#operation.name}: ${problem}`, at.place, hint));
  }

  /** Reports the faults of the first reading, unless another fits. `lead` replaces the `$`. */
  async #check(
    readings: readonly Json[],
    schema: Part,
    role: "request" | "answer",
    lead: (place: string) => string,
    isSecret = false,
  ): Promise<void> {
    let first: Fault[] | undefined;
    for (const value of new Map(readings.map((it) => [it.text, it])).values()) {
      const faults = await this.context.schemas.check(value, schema, role, this.lifetime);
      if (faults.length === 0) return;
      first ??= faults;
    }
    for (const fault of first ?? []) {
      const shown = { ...fault, value: isSecret ? undefined : fault.value };
      const text = faultText(shown, this.head.request.secrets).slice(fault.place.length);
      const others = fault.repeats > 0 ? ` (and ${fault.repeats} more like it)` : "";
      this.#fail(
        `${lead(fault.place)}${text}${others}`,
        fault.origin,
        nullHint(fault, this.#version),
      );
    }
  }

  #checkNamed(
    what: string,
    name: string,
    readings: readonly Json[],
    schema: Part,
    role: "request" | "answer",
  ): Promise<void> {
    const isSecret = this.head.request.secrets.isSecretName(name) || /cookie/i.test(what + name);
    const lead = (place: string): string => `${what} ${name}${place.slice(1)}`;
    return this.#check(readings, schema, role, lead, isSecret);
  }

  /** An operation's parameter replaces its path's of the same name. */
  #parameters(): Part[] {
    const { item, part } = this.#operation;
    const all = [item, part].flatMap((it) => it.get("parameters").items()).map((it) =>
      it.resolved()
    );
    for (const it of all) {
      if (!it.get("in").text || !it.get("name").text) throw it.broken('must have "name" and "in"');
    }
    return [
      ...new Map(all.map((it) => [`${it.get("in").text} ${it.get("name").text}`, it])).values(),
    ];
  }

  async #parameter(parameter: Part, all: readonly Part[]): Promise<void> {
    const [place, name] = [parameter.get("in").text, parameter.get("name").text];
    if (place === "body" || (place === "header" && NO_PARAMETER.test(name))) return;
    const pairs = await this.#pairsAt(place, name);
    if (!pairs) return;
    const [content] = parameter.get("content").members();
    const schema = this.#version === 2 ? parameter : (content ?? parameter).get("schema");
    const isList = /^(?:query|cookie|formData)$/.test(place);
    const style = styleOf(parameter, isList ? "form" : "simple", this.#version);
    const shape = new Shape([schema]);
    const others = all.map((it) => it.get("name").text).filter((it) => it !== name);
    const text = pairs.find(([key]) => key === name)?.[1];
    const what = `the request's ${place === "formData" ? "field" : `${place} parameter`}`;
    const readings = READERS.flatMap((reader) => {
      if (place === "querystring" && isFormType(content?.key)) {
        return reader.form(pairsIn(this.head.request.url.search.slice(1)), shape, () => style);
      }
      if (isList && !content) return reader.inPairs(name, pairs, shape, style, others) ?? [];
      if (text === undefined) return [];
      if (content) {
        const plain = /^(?:path|querystring)$/.test(place) ? decodeComponent(text) : text;
        return (parseMediaType(content.key).kind === "json" && Json.parse(plain)) || Json.of(plain);
      }
      if (place === "path") return reader.inPath(name, text, shape, style) ?? [];
      return reader.joined(text, shape, style, (piece) => piece.trim());
    });
    if (readings.length === 0) {
      if (text !== undefined) {
        this.#fail(`${what} ${name} is not in ${style.name} style`, parameter);
      } else if (parameter.get("required").value === true) {
        this.#fail(`${what} ${name} is missing`, parameter.get("required"));
      }
    } else if (schema.exists && !(text === "" && parameter.get("allowEmptyValue").value)) {
      await this.#checkNamed(what, name, readings, schema, "request");
    }
  }

  /** Undefined where there is nothing to check a parameter against. */
  async #pairsAt(place: string, name: string): Promise<readonly Pair[] | undefined> {
    const { request } = this.head;
    const headers = (wanted: string): string[] =>
      wireHeaders(request).filter(([key]) => key.toLowerCase() === wanted).map(([, text]) => text);
    switch (place) {
      case "path":
        return this.match.values.has(name) ? [...this.match.values] : undefined;
      case "query":
        return pairsIn(request.url.search.slice(1));
      case "querystring":
        return request.url.search ? [[name, request.url.search.slice(1)]] : [];
      case "header": {
        const texts = headers(name.toLowerCase());
        return texts.length > 0 ? [[name, texts.join(",")]] : [];
      }
      case "cookie":
        return headers("cookie").flatMap((it) => it.split(/;\s*/)).map(pairOf)
          .map(([key, text]) => [key, decodeComponent(text)]);
      case "formData":
        return await formOf(request, this.context.maxBody) ?? [];
      default:
        throw this.#operation.part.get("parameters").broken(`has one that is in "${place}"`);
    }
  }

  async #requestBody(parameters: readonly Part[]): Promise<void> {
    const { request } = this.head;
    const holder = this.#version === 2
      ? parameters.find((it) => it.get("in").value === "body")
      : this.#operation.part.get("requestBody").resolved();
    const size = sizeOf(request.body ?? []);
    if (size === 0 && holder?.get("required").value === true) {
      return this.#fail("the request has no body", holder.get("required"));
    }
    const hasFields = parameters.some((it) => it.get("in").value === "formData");
    if (size === 0 || !(holder?.exists || hasFields)) return;
    const headers = wireHeaders(request);
    const type = headerOf(headers, "content-type") ?? "";
    const contents = this.#contents(holder ?? this.#operation.part, "consumes");
    // Many a description names JSON for all operations, and forgets those that take a form.
    const isForm = hasFields && /form/.test(type) && !this.#operation.part.get("consumes").exists;
    const content = isForm ? undefined : this.#content(contents, type, "request");
    if (!content?.schema.exists || headerOf(headers, "content-encoding")) return;
    const lead = (place: string): string => `the request's ${place === "$" ? "body" : place}`;
    const pairs = await formOf(request, this.context.maxBody);
    const shape = new Shape([content.schema]);
    if (pairs) {
      const styleFor = (name: string): ReturnType<typeof styleOf> =>
        styleOf(content.part.get("encoding").get(name), "form", 3);
      const readings = READERS.map((reader) => reader.form(pairs, shape, styleFor));
      return await this.#check(readings, content.schema, "request", lead);
    }
    if (!isReadable(type)) return;
    const bytes = await bytesOf(request, this.context.maxBody);
    const text = new TextDecoder(parseMediaType(type).charset).decode(bytes);
    const readings = isJson(type)
      ? [Json.parse(text)]
      : READERS.map((it) => it.scalar(text, shape));
    if (!readings[0]) return this.#fail("the request's body is not JSON", content.part);
    await this.#check(readings as Json[], content.schema, "request", lead);
  }

  async #answerHeader(given: Part): Promise<void> {
    const { key: name } = given;
    if (/^content-type$/i.test(name)) return;
    const header = given.resolved();
    const texts = this.head.headers.valuesOf(name.toLowerCase()).map(fromHeaderBytes);
    if (texts.length === 0 && header.get("required").value === true) {
      this.#fail(`the answer's header ${name} is missing`, header.get("required"));
    }
    const schema = this.#version === 2 ? header : header.get("schema");
    if (texts.length === 0 || !schema.exists) return;
    const [shape, style] = [new Shape([schema]), styleOf(header, "simple", this.#version)];
    for (const text of shape.may("array") ? [texts.join(",")] : texts) {
      const readings = READERS.map((it) => it.joined(text, shape, style, (piece) => piece.trim()));
      await this.#checkNamed("the answer's header", name, readings, schema, "answer");
    }
  }

  get #answerType(): string {
    return this.head.headers.get("content-type") ?? "";
  }

  #answerContents(): Content[] {
    const response = responseFor(this.#operation, this.head.status)?.resolved();
    if (!response || (this.#version === 2 && !response.get("schema").exists)) return [];
    return this.#contents(response, "produces");
  }

  async #answerBody(body: Uint8Array | "too large"): Promise<void> {
    const type = this.#answerType;
    const contents = this.#answerContents();
    const described = contents.find(({ schema }) => schema.exists);
    if (body.length === 0 && (type === "" || isJson(type))) {
      return described && this.#fail("the answer has no body", described.schema);
    }
    const content = this.#content(contents, type, "answer");
    if (!content?.schema.exists || !isReadable(type)) return;
    if (body === "too large") throw tooLarge("answer", this.context.maxBody);
    const shape = new Shape([content.schema]);
    if (isFile(content.schema)) return;
    const input = new BodyInput(this.head, body);
    const readings = isJson(type)
      ? [input.tryJson()]
      : READERS.map((reader) => reader.scalar(input.text(), shape));
    if (!readings[0]) {
      return this.#fail(`the answer is not JSON: ${bodyExcerpt(this.head, body)}`, content.schema);
    }
    const lead = (place: string): string => `the answer's ${place === "$" ? "body" : place}`;
    await this.#check(readings as Json[], content.schema, "answer", lead);
  }

  /** Swagger has one schema for all types, and lists those apart. */
  #contents(holder: Part, list: "consumes" | "produces"): Content[] {
    if (this.#version > 2) {
      return holder.get("content").members().map((given) => {
        const part = given.resolved();
        return { type: given.key, part, schema: part.get("schema") };
      });
    }
    const own = this.#operation.part.get(list);
    const types = (own.exists ? own : this.context.description.root.get(list)).items();
    const schema = holder.get("schema");
    if (types.length === 0) return [{ type: "*/*", part: holder, schema }];
    return types.map((part) => ({ type: part.text, part, schema }));
  }

  /** Reports a type that is not among those described, if any are. */
  #content(contents: readonly Content[], type: string, role: string): Content | undefined {
    const content = contentFor(contents, type);
    if (content || contents.length === 0) return content;
    const shown = this.head.request.secrets.excerpt(essenceOf(type));
    const problem = type
      ? `the ${role}'s type ${shown} is not described`
      : `the ${role} has no type`;
    this.#fail(problem, contents[0].part, `it has ${contents.map((it) => it.type).join(", ")}`);
    return undefined;
  }
}

/** The most specific one that fits: the type with its parameters, without them, or a range. */
function contentFor(contents: readonly Content[], type: string): Content | undefined {
  const tidy = (text: string): string => text.toLowerCase().replace(/[\s"]/g, "");
  const essence = essenceOf(type);
  const ranges = [
    essence,
    essence.replace(/\/.*(?=\+)/, "/*"),
    essence.replace(/\/.*/, "/*"),
    "*/*",
  ];
  return contents.find((it) => tidy(it.type) === tidy(type)) ??
    ranges.flatMap((range) => contents.filter((it) => essenceOf(it.type) === range))[0];
}

function essenceOf(type: string): string {
  return type.split(";", 1)[0].trim().toLowerCase();
}

function isJson(type: string): boolean {
  return parseMediaType(type).kind === "json";
}

/** Of any other type, such as XML or a stream of events, only the type is checked. */
function isReadable(type: string): boolean {
  return isJson(type) || essenceOf(type) === "text/plain";
}

function nullHint({ origin, value }: Fault, version: number): string | undefined {
  if (value?.kind !== "null") return undefined;
  if (origin.key === "enum") return "if it may be null, list null in the enum";
  if (origin.key !== "type") return undefined;
  const way = version >= 3.1
    ? 'add "null" to the type'
    : `add ${version < 3 ? "x-" : ""}nullable: true`;
  return `if it may be null, ${way}`;
}

function isFile(schema: Part): boolean {
  const own = schema.resolved();
  return own.get("type").value === "file" || own.get("format").value === "binary";
}

function tooLarge(role: string, limit: number): BarbError {
  const message = `the ${role}'s body is larger than ${formatSize(limit)}, and was not checked`;
  return answerError(message, undefined, "raise the limit with --max-body");
}

async function bytesOf({ body = [] }: HttpRequest, limit: number): Promise<Uint8Array> {
  if (sizeOf(body) > limit) throw tooLarge("request", limit);
  return joinBytes(
    await Promise.all(body.map((it) => it instanceof Uint8Array ? it : Deno.readFile(it.path))),
  );
}

/** The fields of a form, with a file's name for its content. Undefined for any other body. */
async function formOf(request: HttpRequest, limit: number): Promise<Pair[] | undefined> {
  if (request.form) {
    return request.form.map((it) => [it.name, "text" in it ? it.text : it.fileName]);
  }
  const type = headerOf(request.headers, "content-type") ?? "";
  if (isFormType(type)) return pairsIn(toText(await bytesOf(request, limit)));
  if (essenceOf(type) !== "multipart/form-data") return undefined;
  const bytes = await bytesOf(request, limit) as Uint8Array<ArrayBuffer>;
  const form = await new Response(bytes, { headers: { "content-type": type } }).formData()
    .catch(() => {
      throw answerError("the request's body is not a multipart form");
    });
  return Array.from(form, ([name, it]) => [name, typeof it === "string" ? it : it.name]);
}
