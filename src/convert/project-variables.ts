// The variables of an import, and the values that its .env files give them.
import { variableMark } from "./marked-text.ts";
import { constantName, identifier, UniqueNames } from "./names.ts";

/** Marked text by name. Undefined is a value that the user has to give. */
export type Values = Map<string, string | undefined>;

/** The process has these, and its environment would win over a .env file. */
const SYSTEM_NAME = Deno.build.os === "windows"
  ? /^(?:ITEM|USERNAME|USERDOMAIN|PATH|OS|TEMP|TMP|PROMPT|HOME)$/i
  : /^(?:ITEM|USER|LOGNAME|HOME|HOSTNAME|PATH|PWD|SHELL|TERM|LANG|LANGUAGE|MAIL|TZ|_)$/;

export class ProjectVariables {
  /** What goes into `.env`. */
  readonly values: Values = new Map();
  /** What goes into each `.env.NAME`. */
  readonly environments = new Map<string, Values>();
  /** The names that a request uses, and that the input gives only empty values. */
  readonly blank = new Set<string>();
  /** The input's names that had to change. */
  readonly renamed = new Map<string, string>();
  /** Values that must stand in no request file, each with a name for it. */
  readonly secrets = new Map<string, string>();
  readonly #names = new Map<string, string>();
  readonly #unique = new UniqueNames("_");

  /** barb's name for one of the input's variables. */
  nameOf(given: string, ending: string = ""): string {
    const name = this.nameFor(`given ${given}`, identifier(given) + ending);
    if (name !== given) this.renamed.set(given, name);
    return name;
  }

  /** A name that nothing else has, and that is the same whenever `key` is. */
  nameFor(key: string, wanted: string): string {
    let name = this.#names.get(key);
    if (name === undefined) {
      name = this.#unique.take(SYSTEM_NAME.test(wanted) ? `API_${wanted}` : wanted);
      this.#names.set(key, name);
    }
    return name;
  }

  /** Moves a value to `.env`, and gives the text that stands for it. */
  store(purpose: string, value: string, modifier?: "raw"): string {
    const wanted = constantName(purpose);
    const name = this.nameFor(`value ${wanted} ${value}`, wanted);
    this.values.set(name, value);
    return variableMark(modifier ? `${name}|${modifier}` : name);
  }

  /** Like `store`, for a value that is also to be taken out of every other place. */
  storeSecret(purpose: string, value: string, modifier?: "raw"): string {
    if (!this.secrets.has(value)) this.secrets.set(value, purpose);
    return this.store(purpose, value, modifier);
  }

  /** Lists a variable in `.env` with no value, and gives the text that stands for it. */
  ask(purpose: string): string {
    const wanted = constantName(purpose);
    const name = this.nameFor(`asked ${wanted}`, wanted);
    this.values.set(name, undefined);
    return variableMark(name);
  }

  /** Each value that some .env file gives the variable. */
  valuesOf(name: string): string[] {
    return [this.values, ...this.environments.values()].flatMap((it) => it.get(name) ?? []);
  }
}
