// barb's variables as a script sees them: one value for each name, whatever scope the script names.
import type { Layer } from "../../../collection/attached.ts";
import { Json } from "../../../json/json.ts";
import type { Scope } from "../../../session/scope.ts";
import {
  isMissingField,
  overlay,
  REMOVED,
  typedValue,
  type Value,
  type Variables,
} from "../../../vars/variables.ts";

export interface Naming {
  /** barb's name for each of the script's variables that has another. */
  readonly aliases: ReadonlyMap<string, string>;
  /** By barb's names: the scope that a configured value belongs to. No other scope can remove it. */
  readonly homes: ReadonlyMap<string, string>;
  readonly configuration: Variables;
}

export class ScriptVariables {
  /** What the script has set or removed, under barb's names. */
  readonly changes = new Map<string, Value>();
  readonly all: Variables;
  /** It was given a placeholder for a value that a dry run does not have. */
  hasReadPending = false;

  constructor(
    below: Variables,
    private readonly naming: Naming,
    private readonly scope: Scope,
  ) {
    this.all = overlay(this.changes, below);
  }

  readonly layer = (layer: string): Layer => {
    if (layer === "row") {
      const fields = this.scope.row?.value.entries() ?? [];
      return new Map(fields.map(([name, json]) => [name, JSON.parse(json.text)]));
    }
    const read = (name: string): string =>
      this.naming.aliases.has(`${layer}:${name}`) ? `${layer}:${name}` : name;
    return {
      get: (name) => this.#get(read(name)),
      has: (name) => this.#find(read(name)) !== undefined,
      set: (name, value) => {
        const made = typedValue(new Json(JSON.stringify(value) ?? "null"), "capture");
        this.all.secrets.notice(this.nameOf(name), made.text);
        this.changes.set(this.nameOf(name), { ...made, layer });
      },
      delete: (name) => {
        const found = this.#find(name);
        const own = this.nameOf(name);
        const home = this.naming.homes.get(own);
        const holder = found?.layer ?? (found?.origin === "configuration" ? home : undefined);
        // Scripts often empty a scope that they do not use.
        if (!found || (holder ?? layer) !== layer) return false;
        const below = (home ?? layer) === layer ? undefined : this.naming.configuration.lookup(own);
        this.changes.set(own, below ? { ...below, layer: home } : REMOVED);
        return true;
      },
      keys: () => this.#keys(layer),
    };
  };

  nameOf(given: string): string {
    return this.naming.aliases.get(given) ?? given;
  }

  #find(name: string): Value | undefined {
    const found = this.all.lookup(this.nameOf(name));
    return found && !isMissingField(found) ? found : undefined;
  }

  #get(name: string): unknown {
    const found = this.#find(name);
    if (!found?.isPending) return found?.json ? JSON.parse(found.json.text) : found?.text;
    this.hasReadPending = true;
    return `{${this.nameOf(name)}}`;
  }

  /** A named scope lists only what scripts have put there, so that clearing it spares `.env`. */
  #keys(layer: string): string[] {
    const given = new Map(Array.from(this.naming.aliases, ([name, own]) => [own, name]));
    return [...new Set(this.all.names())].map((name) => given.get(name) ?? name).filter((name) => {
      const found = this.#find(name);
      return found && (layer === "variables" || found.layer === layer);
    });
  }
}
