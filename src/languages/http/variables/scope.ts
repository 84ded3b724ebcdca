// The variables of one sending of one request. What the user wrote is pasted into its templates;
// what came from an answer or a row stays a placeholder, so that the flow encodes it for its place.
import { answerError, BarbError, inputError } from "../../../base/error.ts";
import { MAX_NESTING } from "../../../base/scanner.ts";
import type { Span } from "../../../base/source.ts";
import { didYouMean } from "../../../base/suggest.ts";
import type { HookContext } from "../../../flow/hook.ts";
import { Json } from "../../../json/json.ts";
import { encodeComponent, fillText } from "../../../vars/fill-text.ts";
import { type Piece, resolve, unsetError } from "../../../vars/resolve.ts";
import type { Placeholder, Template } from "../../../vars/template.ts";
import { PENDING, type Value, type Variables } from "../../../vars/variables.ts";
import { joinParts } from "../syntax/text.ts";
import { type Meaning, type Meanings, REFERENCE, repeatError } from "./meanings.ts";
import { baseOf, tooDeepError } from "./needs.ts";
import { GLOBAL_HEADERS, ScriptStore, type ScriptValue } from "./script-store.ts";

type Part = Template["parts"][number];

/** A value that was not written in a file. Without an origin, it is pasted all the same. */
export interface Found {
  readonly value: Value;
  readonly origin?: "capture" | "row";
  /** As a script set it. */
  readonly json?: Json;
}

/** What every request of a file shares. */
export interface FileContext {
  readonly meanings: Meanings;
  /** `--var`, the environment and `.env`. */
  readonly configuration: Variables;
}

const LONGEST_TEXT = 64 * 1024 * 1024;
const MOST_PLACEHOLDERS = 1_000_000;

const scopes = new WeakMap<Variables, Scope>();

export function scopeOf(variables: Variables): Scope {
  return scopes.get(variables)!;
}

export class Scope {
  /** For the flow, and for the placeholders of flags such as `--hdr`. */
  readonly variables: Variables;
  /** From `request.variables.set`. */
  readonly own = new Map<string, ScriptValue>();
  /** What the request's script may set, while it has not run. */
  readonly awaited = new Set<string>();
  readonly store: ScriptStore;
  readonly #made = new Map<Placeholder, string>();
  readonly #data = new Map<string, Found>();
  readonly #active = new Set<Template>();
  #spent = { length: 0, placeholders: 0 };

  /** `at` is the request line. */
  constructor(
    readonly file: FileContext,
    readonly at: Span,
    private readonly context: HookContext,
  ) {
    const below = context.variables;
    this.store = ScriptStore.of(at.source, context.state);
    // A row does not share the store of a request that ran once for all rows.
    const headers = !file.meanings.given.has(GLOBAL_HEADERS) &&
      context.isSetInFile(GLOBAL_HEADERS) && below.get(GLOBAL_HEADERS);
    if (typeof headers === "string") this.store.headersText = headers;
    this.variables = {
      get: (name) => this.#find(name)?.value,
      names: () => [...file.meanings.names(), ...below.names()],
      isData: (name) => this.#find(name)?.origin !== undefined,
      isCapture: (name) => this.#find(name)?.origin === "capture",
      hintFor: (name) => this.#hintFor(name),
      warn: below.warn,
      secrets: below.secrets,
    };
    scopes.set(this.variables, this);
  }

  /** The template with nothing left in it but data, and what is still to come. */
  paste(template: Template): Template {
    this.#spent = { length: 0, placeholders: 0 };
    return joinParts(this.#expand(template, this.at.start), template.span);
  }

  pieces(template: Template): Piece[] {
    return resolve(this.paste(template), this.variables);
  }

  /** As `paste`, but a placeholder that has no value yet stays. */
  pasteKnown(template: Template): Template {
    const parts = template.parts.flatMap((part) => {
      try {
        return this.paste({ parts: [part], span: template.span }).parts;
      } catch (thrown) {
        if (thrown instanceof BarbError) return [part];
        throw thrown;
      }
    });
    return joinParts(parts, template.span);
  }

  /** A value that `paste` left to the flow. */
  dataNamed(name: string): Found | undefined {
    return this.#data.get(name);
  }

  /** Drops the values that it has looked up, once a script has changed some. */
  forget(): void {
    this.#data.clear();
  }

  local(name: string): Found | undefined {
    return foundOf(this.own.get(name));
  }

  /** What a script or an earlier request has set. */
  global(name: string): Found | undefined {
    if (this.store.globals.has(name)) return foundOf(this.store.globals.get(name));
    const below = this.context.variables;
    if (below.isCapture?.(name)) return { value: below.get(name)!, origin: "capture" };
    if (below.isData?.(name)) return undefined;
    const value = quietly(() => below.get(name));
    const isSet = typeof value === "string" && value !== this.file.configuration.get(name);
    return isSet ? { value } : undefined;
  }

  field(name: string): Found | undefined {
    const below = this.context.variables;
    const value = below.isData?.(name) && !below.isCapture?.(name) ? below.get(name) : undefined;
    return value === undefined ? undefined : { value, origin: "row" };
  }

  #find(name: string): Found | undefined {
    if (name === GLOBAL_HEADERS) {
      const isPending = this.context.variables.get(name) === PENDING;
      return { value: isPending ? PENDING : this.store.headersText };
    }
    const known = this.#data.get(name);
    if (known) return known;
    const placeholder = { name, span: this.at };
    const isSet = this.#setLater(name) !== undefined ||
      this.file.meanings.of(placeholder, [this.at.start], this.#active).kind === "text" ||
      this.context.variables.get(name) !== undefined;
    if (!isSet) return undefined;
    const pieces = this.pieces({ parts: [placeholder], span: this.at });
    const inserts = pieces.filter((piece) => typeof piece !== "string");
    const value = inserts.some(({ isPending }) => isPending) ? PENDING : fillText(pieces);
    return this.#data.get(name) ?? { value, origin: inserts[0]?.origin };
  }

  #expand(template: Template, position: number): Part[] {
    this.#active.add(template);
    try {
      return template.parts.flatMap((part) => {
        const parts = typeof part === "string" ? [part] : this.#replace(part, position);
        if (typeof part === "string") this.#spent.length += part.length;
        if (this.#spent.length > LONGEST_TEXT || this.#spent.placeholders > MOST_PLACEHOLDERS) {
          throw inputError("the variables make this text grow past barb's limits", template.span);
        }
        return parts;
      });
    } finally {
      this.#active.delete(template);
    }
  }

  #replace(placeholder: Placeholder, position: number): Part[] {
    if (this.#active.size > MAX_NESTING + 2) throw tooDeepError(placeholder);
    this.#spent.placeholders++;
    const { name, modifier } = placeholder;
    const parts = this.#partsOf(placeholder, position);
    if (
      parts.every((part) => typeof part === "string") && this.variables.secrets.isSecretName(name)
    ) {
      this.variables.secrets.notice(name, parts.join(""));
    }
    if (!modifier) return parts;
    return parts.map((it) => typeof it === "string" ? encodeComponent(it) : { ...it, modifier });
  }

  #partsOf(placeholder: Placeholder, position: number): Part[] {
    const { name, span } = placeholder;
    const { meanings } = this.file;
    const meaning = meanings.of(placeholder, [position, this.at.start], this.#active);
    const mayBeSet = (meaning.kind === "text" || meaning.kind === "open") && !name.startsWith("$");
    const set = mayBeSet && !meanings.given.has(name) ? this.#setLater(name) : undefined;
    if (meaning.kind === "text" && !set) {
      if (this.field(name) && !meanings.given.has(name)) {
        const hint = `write {{ITEM.${name}}} for the row's field, or rename one of the two`;
        throw inputError(`${name} is set both by the row and by a file`, span, hint);
      }
      return this.#expand(meaning.value, meaning.position ?? this.at.start);
    }
    // The flow also asks for values that no text uses.
    if (set?.json?.kind === "array" && span !== this.at) {
      throw repeatError(placeholder, "set it to JSON.stringify(...) to send it as JSON");
    }
    const found = set ?? this.#valueOf(placeholder, meaning);
    if (typeof found.value === "string" && !found.origin) {
      this.#spent.length += found.value.length;
      return [found.value];
    }
    this.#data.set(name, found);
    return [placeholder];
  }

  #valueOf(placeholder: Placeholder, meaning: Meaning): Found {
    const { name, span } = placeholder;
    const { session, variables: below, isPreflight, isSetInFile } = this.context;
    switch (meaning.kind) {
      case "made":
        if (!this.#made.has(placeholder)) this.#made.set(placeholder, meaning.make());
        return { value: this.#made.get(placeholder)! };
      case "process":
      case "dotenv": {
        const isProcess = meaning.kind === "process";
        const value = this.file.meanings.given.get(meaning.name) ??
          (isProcess
            ? session.environment.get(meaning.name)
            : session.configuration.inDotenv(this.at.source.name, meaning.name));
        if (value !== undefined) return { value };
        if (this.isOnlyChecked) return { value: PENDING };
        const where = isProcess ? "the process's environment" : "a .env file";
        const hint = `set it there, or pass --var ${meaning.name}=VALUE`;
        throw inputError(`the variable ${meaning.name} is not set in ${where}`, span, hint);
      }
      case "reference": {
        // Another file may have a request of the same name, whose answer must not serve.
        const value = isPreflight || isSetInFile(name) ? below.get(name) : undefined;
        if (value !== undefined) return { value, origin: "capture" };
        const { side, part, path } = meaning.reference;
        const what = part === "body" ? `nothing at ${path}` : `no ${part.slice(0, -1)} ${path}`;
        throw answerError(`the ${side} of ${baseOf(name)} has ${what}`, span);
      }
      case "token":
        throw inputError(
          "barb can use $auth.token only as a login",
          span,
          'write Authorization: Bearer {{$auth.token("id")}}',
        );
      case "unsupported":
      case "mistake":
        throw meaning.error;
    }
    const isCleared = this.store.globals.has(name);
    const value = isCleared ? this.file.configuration.get(name) : below.get(name);
    if (value === undefined) throw unsetError(name, span, this.variables);
    return this.field(name) ?? { value };
  }

  /** By a script or an answer, whole or as the inside of an object. */
  #setLater(name: string): Found | undefined {
    const find = (wanted: string): Found | undefined =>
      this.awaited.has(wanted) ? { value: PENDING } : this.local(wanted) ?? this.global(wanted);
    const base = baseOf(name);
    const whole = find(name);
    const outer = whole || base === name ? undefined : find(base);
    if (typeof outer?.value !== "string") return whole ?? outer;
    let json = Json.parse(outer.value);
    for (const [step] of name.slice(base.length).matchAll(/[^.[\]'"]+/g)) {
      json = json?.kind === "array" ? json.at(Number(step)) : json?.get(step);
    }
    // Text that holds JSON is no list to repeat a request for.
    const isText = (outer.json?.kind ?? "string") === "string";
    return json && { value: json.plain, origin: outer.origin, json: isText ? undefined : json };
  }

  /** As under `barb check`, where every name counts as set. */
  get isOnlyChecked(): boolean {
    const { isPreflight, variables } = this.context;
    return isPreflight && variables.get("") === PENDING;
  }

  #hintFor(name: string): string | undefined {
    const { meanings } = this.file;
    const request = REFERENCE.exec(name)?.[1];
    if (request !== undefined) {
      return didYouMean(request, meanings.requestNames()) ??
        `no request of this file has # @name ${request}`;
    }
    if (this.store.globals.has(name)) return "a script cleared it, or set it to null or undefined";
    return meanings.environments.hintFor(name) ?? this.context.variables.hintFor?.(name) ??
      didYouMean(name, this.variables.names()) ??
      `define it with @${name} = VALUE or in http-client.env.json, or pass --var ${name}=VALUE`;
  }
}

function foundOf(set: ScriptValue | undefined): Found | undefined {
  return set &&
    { value: set.json.plain, json: set.json, origin: set.isData ? "capture" : undefined };
}

/** A broken line of `.env` counts only if nothing stronger sets its name. */
function quietly(get: () => Value | undefined): Value | undefined {
  try {
    return get();
  } catch {
    return undefined;
  }
}
