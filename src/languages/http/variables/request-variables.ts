// The variables of one sending of one request. What the user wrote is pasted into its templates;
// what came from an answer or a row stays a placeholder, so that the flow encodes it for its place.
import { answerError, BarbError, inputError } from "../../../base/error.ts";
import { MAX_NESTING } from "../../../base/scanner.ts";
import type { Span } from "../../../base/source.ts";
import { didYouMean } from "../../../base/suggest.ts";
import type { HookContext } from "../../../flow/hook.ts";
import type { Watched } from "../../../flow/renewals.ts";
import { Json } from "../../../json/json.ts";
import { encodeComponent } from "../../../base/escapes.ts";
import { fillText } from "../../../vars/fill-text.ts";
import { ASSUMED, type Piece, resolve, UnsetError, unsetError } from "../../../vars/resolve.ts";
import type { Secrets } from "../../../vars/secrets.ts";
import type { Placeholder, Template } from "../../../vars/template.ts";
import {
  isDataValue,
  UNKNOWN,
  type Value,
  type Variables,
  type Warn,
} from "../../../vars/variables.ts";
import { isNested, joinParts, type NestedPlaceholder, plainName } from "../syntax/text.ts";
import { encodeMade, isMade, type Pasted, type Place } from "./made-values.ts";
import { baseOf, tooDeepError } from "./needs.ts";
import { type Binding, lateNameError, REFERENCE, repeatError, type Resolver } from "./resolver.ts";
import { GLOBAL_HEADERS, type ScriptStore, ScriptStores } from "./script-store.ts";

/** Filled text, and how many variables it has come through. */
export interface Stretch {
  readonly text: string;
  readonly depth: number;
}

/** What every request of a file shares. */
export interface FileContext {
  readonly resolver: Resolver;
  /** `--var`, the environment and `.env`. */
  readonly configuration: Variables;
}

const LONGEST_TEXT = 64 * 1024 * 1024;
const MOST_PLACEHOLDERS = 1_000_000;

/** The first hook of every request of a `.http` file has made its variables these. */
export function requestVariables(variables: Variables): RequestVariables {
  return variables as RequestVariables;
}

export class RequestVariables implements Variables {
  readonly secrets: Secrets;
  readonly warn?: Warn;
  /** From `request.variables.set`. */
  readonly own = new Map<string, Value>();
  /** What the request's script may set, while it has not run. */
  readonly awaited = new Set<string>();
  readonly store: ScriptStore;
  /** What it has read of the captures of cached logins, if it relies on any. */
  readonly watched?: Watched;
  readonly #made = new Map<Placeholder, string>();
  readonly #settled = new Map<Placeholder, Placeholder>();
  readonly #data = new Map<string, Value>();
  readonly #active = new Set<Template>();
  #spent = { length: 0, placeholders: 0 };

  /** `at` is the request line. */
  constructor(
    readonly file: FileContext,
    readonly at: Span,
    private readonly context: HookContext,
  ) {
    const below = context.variables;
    this.watched = context.renewals?.watch(below);
    if (this.watched) this.context = { ...context, variables: this.watched };
    context.renewals?.beforeSending(() => this.forget());
    this.secrets = below.secrets;
    this.warn = below.warn;
    this.store = context.scope.state.get(ScriptStores).of(at.source);
    // A row does not share the store of a request that ran once for all rows.
    const headers = !file.resolver.given.has(GLOBAL_HEADERS) &&
      context.isSetInFile(GLOBAL_HEADERS) && below.lookup(GLOBAL_HEADERS);
    if (headers && !headers.isPending) this.store.headersText = headers.text;
  }

  names(): string[] {
    return [...this.file.resolver.names(), ...this.context.variables.names()];
  }

  /** The template with nothing left in it but data, and what is still to come. */
  paste(template: Template, place: Place = "text"): Template {
    this.#spent = { length: 0, placeholders: 0 };
    return joinParts(encodeMade(this.#expand(template, this.at.start), place), template.span);
  }

  /** The filled text, cut so that what was written can be told from the values in it. */
  stretches(template: Template, position: number = this.at.start, depth = 0): Stretch[] {
    this.#active.add(template);
    try {
      return template.parts.flatMap((part) => {
        if (typeof part === "string") return { text: part, depth };
        this.#spent = { length: 0, placeholders: 0 };
        const parts = encodeMade(this.#replace(part, position), "text");
        const text = fillText(resolve({ parts, span: part.span }, this));
        const binding = this.file.resolver.of(part, [position, this.at.start], this.#active);
        const isWritten = binding.kind === "text" && !part.modifier && !this.#setLater(part.name);
        return isWritten && text !== ""
          ? this.stretches(binding.value, binding.position, depth + 1)
          : { text, depth: depth + 1 };
      });
    } finally {
      this.#active.delete(template);
    }
  }

  pieces(template: Template): Piece[] {
    return resolve(this.paste(template), this);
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
  dataNamed(name: string): Value | undefined {
    return this.#data.get(name);
  }

  /** Drops the values that it has looked up, once a script or a new login has changed some. */
  forget(): void {
    this.#data.clear();
  }

  /** What a script or an earlier request has set. */
  global(name: string): Value | undefined {
    if (this.store.globals.has(name)) return this.store.globals.get(name);
    const value = this.#below(name);
    const isSet = value?.origin === "capture" ||
      (value?.origin === "configuration" && value.isMade);
    return isSet ? value && { ...value, json: typeOfEarlier(value) } : undefined;
  }

  field(name: string): Value | undefined {
    const value = this.#below(name);
    return value?.origin === "row" ? value : undefined;
  }

  /** For the flow, and for the placeholders of flags such as `--hdr`. */
  lookup(name: string): Value | undefined {
    if (name === GLOBAL_HEADERS) {
      const isPending = this.context.variables.lookup(name)?.isPending;
      return { text: this.store.headersText, origin: "configuration", isMade: true, isPending };
    }
    const known = this.#data.get(name);
    if (known) return known;
    const placeholder = { name, span: this.at };
    const later = this.#setLater(name);
    const isSet = later !== undefined ||
      this.file.resolver.of(placeholder, [this.at.start], this.#active).kind === "text" ||
      this.context.variables.lookup(name) !== undefined;
    if (!isSet) return undefined;
    const pieces = this.pieces({ parts: [placeholder], span: this.at });
    const inserts = pieces.filter((piece) => typeof piece !== "string");
    return this.#data.get(name) ?? {
      text: fillText(pieces),
      origin: inserts[0]?.origin ?? "configuration",
      isMade: later !== undefined || inserts.length > 0,
      isPending: inserts.some(({ isPending }) => isPending),
    };
  }

  /** A broken line of `.env` counts only if nothing stronger sets its name. */
  #below(name: string): Value | undefined {
    try {
      return this.context.variables.lookup(name);
    } catch {
      return undefined;
    }
  }

  #expand(template: Template, position: number): Pasted[] {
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

  #replace(placeholder: Placeholder, position: number): Pasted[] {
    if (this.#active.size > MAX_NESTING + 2) throw tooDeepError(placeholder);
    this.#spent.placeholders++;
    if (isNested(placeholder)) return this.#replaceNested(placeholder, position);
    const { name, modifier } = placeholder;
    const parts = this.#partsOf(placeholder, position);
    if (this.secrets.isSecretName(name)) {
      const texts = encodeMade(parts, "text");
      if (texts.every((it) => typeof it === "string")) this.secrets.notice(name, texts.join(""));
    }
    if (!modifier) return parts;
    return encodeMade(parts, "text")
      .map((it) => typeof it === "string" ? encodeComponent(it) : { ...it, modifier });
  }

  #replaceNested(placeholder: NestedPlaceholder, position: number): Pasted[] {
    const inside = this.#expand(placeholder.inside, position);
    const planned = this.file.resolver.settle(placeholder, [position, this.at.start], this.#active);
    const late = inside.filter((part) => typeof part !== "string");
    const isPending = late.length > 0 &&
      late.every((part) => !isMade(part) && this.#data.get(part.name)!.isPending);
    if (isPending && (planned || this.isOnlyChecked)) {
      this.#data.set(placeholder.name, UNKNOWN);
      return [placeholder];
    }
    const name = plainName(inside.join("").trim());
    if (late.length > 0 || planned?.name !== name) throw lateNameError(placeholder);
    // A made value is kept under its placeholder, which must therefore be the same each time.
    if (this.#settled.get(placeholder)?.name !== name) this.#settled.set(placeholder, planned);
    return this.#replace(this.#settled.get(placeholder)!, position);
  }

  #partsOf(placeholder: Placeholder, position: number): Pasted[] {
    const { name, span } = placeholder;
    const { resolver } = this.file;
    const binding = resolver.of(placeholder, [position, this.at.start], this.#active);
    const mayBeSet = (binding.kind === "text" || binding.kind === "open") && !name.startsWith("$");
    const set = mayBeSet && !resolver.given.has(name) ? this.#setLater(name) : undefined;
    if (binding.kind === "text" && !set) {
      if (this.field(name) && !resolver.given.has(name)) {
        const hint = `write {{ITEM.${name}}} for the row's field, or rename one of the two`;
        throw inputError(`${name} is set both by the row and by a file`, span, hint);
      }
      return this.#expand(binding.value, binding.position ?? this.at.start);
    }
    // The flow also asks for values that no text uses.
    if (set?.json?.kind === "array" && span !== this.at) {
      throw repeatError(placeholder, "set it to JSON.stringify(...) to send it as JSON");
    }
    const found = set ?? this.#valueOf(placeholder, binding);
    if (!found.isPending && !isDataValue(found)) {
      this.#spent.length += found.text.length;
      return [binding.kind === "made" ? { made: found.text } : found.text];
    }
    this.#data.set(name, found);
    return [placeholder];
  }

  #valueOf(placeholder: Placeholder, binding: Binding): Value {
    const { name, span } = placeholder;
    const { scope: { session, isChecking }, variables: below, isSetInFile } = this.context;
    switch (binding.kind) {
      case "made":
        if (!this.#made.has(placeholder)) this.#made.set(placeholder, binding.make());
        return { text: this.#made.get(placeholder)!, origin: "configuration" };
      case "process":
      case "dotenv": {
        const isProcess = binding.kind === "process";
        const value = this.file.resolver.given.get(binding.name) ??
          (isProcess
            ? session.environment.get(binding.name)
            : session.configuration.inDotenv(this.at.source.name, binding.name));
        if (value !== undefined) return { text: value, origin: "configuration" };
        if (this.isOnlyChecked || this.#below(binding.name) === ASSUMED) return UNKNOWN;
        const where = isProcess ? "the process's environment" : "a .env file";
        const hint = `set it in ${where}, or pass --var ${binding.name}=VALUE`;
        const message = `the variable ${binding.name} is not set in ${where}`;
        throw new UnsetError([binding.name], { at: span, hint }, message);
      }
      case "reference": {
        // Another file may have a request of the same name, whose answer must not serve.
        const value = isChecking || isSetInFile(name) ? below.lookup(name) : undefined;
        if (value !== undefined) return { ...value, origin: "capture" };
        const { side, part, path } = binding.reference;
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
        throw binding.error;
    }
    const isCleared = this.store.globals.has(name);
    const value = isCleared ? this.file.configuration.lookup(name) : below.lookup(name);
    if (value === undefined) throw unsetError(name, span, this);
    return this.field(name) ?? value;
  }

  /** By a script or an answer, whole or as the inside of an object. */
  #setLater(name: string): Value | undefined {
    const find = (wanted: string): Value | undefined =>
      this.awaited.has(wanted) ? UNKNOWN : this.own.get(wanted) ?? this.global(wanted);
    const base = baseOf(name);
    const whole = find(name);
    const outer = whole || base === name ? undefined : find(base);
    if (!outer || outer.isPending) return whole ?? outer;
    let json = Json.parse(outer.text);
    for (const [step] of name.slice(base.length).matchAll(/[^.[\]'"]+/g)) {
      json = json?.kind === "array" ? json.at(Number(step)) : json?.get(step);
    }
    // Text that holds JSON is no list to repeat a request for.
    const isText = (outer.json?.kind ?? "string") === "string";
    return json &&
      { ...outer, text: json.plain, json: isText && json.kind !== "null" ? undefined : json };
  }

  /** As under `barb check`, where every name counts as set. */
  get isOnlyChecked(): boolean {
    return this.context.scope.mode === "check";
  }

  hintFor(name: string): string | undefined {
    const { resolver } = this.file;
    const request = REFERENCE.exec(name)?.[1];
    if (request !== undefined) {
      return didYouMean(request, resolver.requestNames()) ??
        `no request of this file has # @name ${request}`;
    }
    if (this.store.globals.has(name)) return "a script cleared it, or set it to null or undefined";
    return resolver.environments.hintFor(name) ?? this.context.variables.hintFor?.(name) ??
      didYouMean(name, this.names()) ??
      `define it with @${name} = VALUE or in http-client.env.json, or pass --var ${name}=VALUE`;
  }
}

/** An earlier request's value is text here, as in the editors, unless it is `null`. */
function typeOfEarlier({ json }: Value): Json | undefined {
  return json?.kind === "null" ? json : undefined;
}
