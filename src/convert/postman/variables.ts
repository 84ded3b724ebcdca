// A collection's variables and environments, and `{{name}}` in its text.
import { inputError } from "../../base/error.ts";
import { basename } from "../../base/paths.ts";
import type { Source } from "../../base/source.ts";
import { madeUp } from "../../collection/made-up.ts";
import { type Note, noteText } from "../../languages/barb/scripts/notes.ts";
import type { Access, DialectName, Outline } from "../../script/common/outline.ts";
import { hasSecretWord } from "../../vars/secret-names.ts";
import { readDocument } from "../document.ts";
import { type Fields, fieldsOf, recordsOf, stringOf } from "../../json/fields.ts";
import { Json } from "../../json/json.ts";
import { variableMark, variablesIn } from "../marked-text.ts";
import { constantName, identifier, slug, UniqueNames } from "../names.ts";
import type { Values } from "../project-variables.ts";
import type { Project } from "../project.ts";
import { directive, type Line, unconverted } from "../request.ts";
import { isSecretField } from "../write/secret-names.ts";
import { ScopeClashes } from "./scope-clashes.ts";

const REFERENCE = /\{\{([^{}]{1,200})\}\}/g;
/** A name that is made of other variables, as in `{{key_{{stage}}}}`. */
const NESTED = new RegExp(nested(nested(String.raw`\{\{[\w .:$-]{1,99}\}\}`)), "g");
const NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_ .:-]*$/u;
/** The recipe of `#@set` for each made-up value that has one. */
const RECIPES: ReadonlyMap<string, string> = new Map([
  ["$guid", "uuid"],
  ["$randomUUID", "uuid"],
  ["$timestamp", "now unix"],
  ["$isoTimestamp", "now %Y-%m-%dT%H:%M:%S.000Z"],
  ["$randomInt", "random 0 1000"],
  ["$randomBankAccount", "random 10000000 99999999"],
]);
/** The scopes of Bruno that every request has. */
const WIDE_LAYERS: Readonly<Record<string, string>> = {
  Env: "environment",
  Collection: "collection",
  GlobalEnv: "global",
};
const REMOVES = /\.(?:unset|clear(?:\w+Variables?)?|delete\w*Vars?)\s*\(/;
/** How many values may be put in for one text; a value may name itself, or others many times. */
const MAX_EXPANSIONS = 64;

/** The pattern of braces around a name, which may have `inner` in it. */
function nested(inner: string): string {
  return String.raw`\{\{(?:[\w .:$-]|${inner}){1,99}\}\}`;
}

function isNested(text: string): boolean {
  return text.match(NESTED)?.some((it) => it.includes("{{", 2)) ?? false;
}

/** The text at a path such as `.roles[0]` in the JSON of an object. */
function memberOf(holder: unknown, path: string): string | undefined {
  if (!Json.parse(stringOf(holder))) return undefined;
  let value: unknown = JSON.parse(stringOf(holder));
  for (const step of path.match(/[^.[\]"']+/g) ?? []) {
    value = Object.hasOwn(Object(value), step) ? Object(value)[step] : undefined;
  }
  return value === undefined || typeof value === "string" ? value : JSON.stringify(value);
}

export class CollectionVariables {
  /** The values as given: the collection's under "", then each environment's under its name. */
  readonly #scopes = new Map<string, Map<string, unknown>>([["", new Map()]]);
  readonly #environmentNames = new UniqueNames("-");
  readonly #inScripts = new Set<string>();
  readonly #setByScripts = new Set<string>();
  readonly #unsetByScripts = new Set<string>();
  /** A script clears a scope, or computes the names that it removes. */
  #hasOpenUnset = false;
  /** barb's names for what scripts of the import's own make. */
  readonly #lateNames = new Set<string>();
  /** The values of the request at hand and its folders. */
  #localTexts = new Map<string, string>();
  /** A script computes the names that it sets, so any variable may get its value from that. */
  #hasOpenScript = false;
  /** barb's names for the variables of the request at hand and its folders. */
  #locals = new Map<string, string>();
  /** Those of its folders, where it has a variable of that name itself. */
  #ofFolders = new Map<string, string>();
  /** How often each purpose has had a name in this request. */
  readonly #counts = new Map<string, number>();
  /** barb's names for the variables that some text uses. */
  readonly #used = new Map<string, string>();
  readonly #givenNames = new Map<string, string>();
  /** Those of the type `secret`. */
  readonly #secrets = new Set<string>();
  readonly #clashes = new ScopeClashes();
  #expansions = 0;

  constructor(private readonly project: Project, readonly dialect: DialectName) {}

  define(variables: unknown, scope: string = ""): void {
    for (const { key, id, value, type, disabled, enabled } of recordsOf(variables)) {
      const given = stringOf(key ?? id);
      if (given === "" || disabled === true || enabled === false) continue;
      this.#scopes.get(scope)!.set(given, value ?? "");
      this.#clashes.noteGiven(given, scope === "" ? "collection" : "environment");
      if (type === "secret") this.#secrets.add(given);
      if (type === "secret" || isSecretField(given)) {
        this.project.variables.secrets.set(stringOf(value), given);
      }
    }
  }

  async addEnvironment(source: Source): Promise<void> {
    const document = fieldsOf(await readDocument(source));
    const { name, values }: Fields = fieldsOf(document.environment ?? document);
    if (!Array.isArray(values)) {
      const hint = "export the environment from Postman, as JSON";
      throw inputError(`${source.name} is not a Postman environment`, undefined, hint);
    }
    this.defineEnvironment(stringOf(name) || basename(source.name).split(".")[0], values);
  }

  defineEnvironment(title: string, values: unknown): void {
    const scope = this.#environmentNames.take(slug(title, "environment"));
    this.#scopes.set(scope, new Map());
    this.define(values, scope);
  }

  /** Keeps the names that a text uses, and all that are defined, from those that the import makes up. */
  reserve(text: string): void {
    for (const [, given] of text.matchAll(REFERENCE)) {
      // A script that computes names has to be told of every one that changes.
      if ((this.#hasOpenScript ? NAME : /^\w+$/).test(given)) this.nameOf(given);
    }
    for (const given of this.#inScripts) this.nameOf(given);
    for (const scope of this.#scopes.values()) for (const given of scope.keys()) this.nameOf(given);
  }

  noteScript({ accesses, setsAny }: Outline, code: string): void {
    this.#hasOpenScript ||= setsAny;
    this.#hasOpenUnset ||= setsAny && REMOVES.test(code);
    for (const access of accesses) {
      if (access.verb === "unset") this.#unsetByScripts.add(access.name);
      if (access.verb === "set") this.#setByScripts.add(access.name);
      this.#inScripts.add(access.name);
      this.#clashes.noteAccess(access);
    }
  }

  /** What a script must be told of the names that have changed: those that it spells, or all. */
  notesFor(spelled: readonly Access[], isOpen: boolean): Note[] {
    const all = isOpen ? [...this.project.variables.renamed.keys(), ...this.#locals.keys()] : [];
    const names = new Map(all.map((name) => [name, this.nameOf(name)]));
    for (const { name, layer } of spelled) {
      names.set(name, this.nameOf(name));
      if (!this.#locals.has(name)) continue;
      // It may ask for a value that a stronger one hides.
      const hidden = layer === "Folder" ? this.#ofFolders.get(name) : undefined;
      if (hidden && hidden !== this.nameOf(name)) names.set(`folder:${name}`, hidden);
      const scope = WIDE_LAYERS[layer];
      if (scope) names.set(`${scope}:${name}`, this.#wideNameOf(name));
    }
    return [...names].flatMap(([name, text]) =>
      text === name ? [] : { kind: "variable", name, text }
    );
  }

  /** Tells a script that removes variables which scope their given values are in. */
  scopeNotesFor({ accesses, setsAny }: Outline, code: string): Note[] {
    const names = setsAny && REMOVES.test(code)
      ? [...this.#scopes.values(), this.#locals].flatMap((it) => [...it.keys()])
      : accesses.filter(({ verb }) => verb === "unset").map(({ name }) => name);
    const homeOf = (given: string): string => {
      if (this.#locals.has(given)) return "request";
      if ([...this.#scopes].some(([scope, it]) => scope && it.has(given))) return "environment";
      return this.dialect === "bruno" ? "collection" : "collectionVariables";
    };
    const held = [...new Set(names)].filter((it) =>
      this.#locals.has(it) || this.valuesOf(it).length
    );
    return Array.from(Map.groupBy(held, homeOf), ([name, all]) => {
      return { kind: "scope", name, text: all.map((it) => this.nameOf(it)).join(" ") };
    });
  }

  mayBeUnset(given: string): boolean {
    return this.#hasOpenUnset || this.#unsetByScripts.has(given);
  }

  /** The values that the collection gives barb's variable of this name. */
  textsOf(name: string): string[] {
    const given = this.#givenNames.get(name) ?? "";
    return this.#locals.has(given)
      ? [this.#localTexts.get(given)!]
      : this.valuesOf(given).map(stringOf);
  }

  /** Whether a script may give barb's variable of this name its value. */
  isComputed(name: string): boolean {
    const given = this.#givenNames.get(name);
    if (given === undefined) return this.#lateNames.has(name);
    return this.isSetByScript(given) || (this.#hasOpenScript && !this.isKnown(given));
  }

  /** A variable with the text that the original pastes: Postman joins a list's items by commas. */
  asPasted(name: string, lines: Line[]): string {
    const given = this.#givenNames.get(name);
    if (this.dialect === "bruno" || given === undefined || !this.isComputed(name)) return name;
    return variablesIn(this.#late(`{{${given}}}`, lines, `${given} items`))[0];
  }

  nameOf(given: string): string {
    return this.#locals.get(given) ?? this.#wideNameOf(given);
  }

  #wideNameOf(given: string): string {
    // barb masks a variable by its name.
    const needsWord = this.#secrets.has(given) && !hasSecretWord(identifier(given));
    return this.project.variables.nameOf(given, needsWord ? "_secret" : "");
  }

  isSetByScript(given: string): boolean {
    return this.#setByScripts.has(given);
  }

  isKnown(given: string): boolean {
    return this.isSetByScript(given) || this.#locals.has(given) || this.valuesOf(given).length > 0;
  }

  valuesOf(given: string): unknown[] {
    return [...this.#scopes.values()].filter((it) => it.has(given)).map((it) => it.get(given));
  }

  /** Whether barb's variable of this name is given an empty value, and whether a script sets it. */
  blankness(name: string): { isBlank: boolean; isSet: boolean } {
    const given = this.#givenNames.get(name) ?? "";
    return { isBlank: this.valuesOf(given).includes(""), isSet: this.isSetByScript(given) };
  }

  /** `locals` are its own variables and its folders', weakest first. `lines` gets what sets them. */
  startRequest(locals: Fields[] = [], lines: Line[] = []): void {
    this.#counts.clear();
    this.#locals = new Map();
    const values = new Map(locals.map(({ key, value }) => [stringOf(key), stringOf(value)]));
    this.#localTexts = new Map(values);
    const settle = (given: string): void => {
      const text = values.get(given);
      if (text === undefined) return;
      values.delete(given);
      for (const [, inner] of text.matchAll(REFERENCE)) settle(inner);
      const value = this.textOf(text, lines);
      const name = this.project.variables.nameFor(`local ${given}`, identifier(given));
      if (!this.isSetByScript(given)) {
        lines.push(directive("set", `${name} = ${value}`));
        this.#locals.set(given, name);
      } else {
        // What a script has set wins.
        if (this.valuesOf(given).length === 0) this.#scopes.get("")!.set(given, text);
        if (stringOf(this.valuesOf(given)[0]) === text) return;
        lines.push(
          unconverted(`variable: ${given} has a value of its own here, until a script sets it`),
        );
      }
    };
    for (const given of [...values.keys()]) settle(given);
    this.#ofFolders = new Map();
    for (const { key, value, isOfFolder } of locals) {
      const given = stringOf(key);
      const isHidden = isOfFolder && locals.some((it) => it.key === key && !it.isOfFolder);
      if (!isHidden || !this.#inScripts.has(given)) continue;
      const name = this.project.variables.nameFor(`folder ${given}`, identifier(`folder ${given}`));
      lines.push(directive("set", `${name} = ${this.textOf(value, lines)}`));
      this.#ofFolders.set(given, name);
    }
  }

  /** A name that no other value of this request has. */
  freshName(purpose: string): string {
    const count = (this.#counts.get(purpose) ?? 0) + 1;
    this.#counts.set(purpose, count);
    return this.project.variables.nameFor(`made ${purpose} ${count}`, constantName(purpose));
  }

  /** Postman's text as marked text. `lines` gets what has to be set for it. */
  textOf(text: unknown, lines: Line[]): string {
    this.#expansions = 0;
    return this.#expand(stringOf(text), lines);
  }

  /** Whether the variable's value, in whichever environment, has to be given `http://`. */
  lacksScheme(given: string): boolean {
    const values = this.valuesOf(given).map(stringOf).filter((it) => it !== "");
    const isBare = (value: string): boolean => !/:\/\/|^\{\{/.test(value);
    if (values.length > 0 && values.every(isBare)) return true;
    for (const scope of this.#scopes.values()) {
      const value = stringOf(scope.get(given));
      if (value !== "" && isBare(value)) scope.set(given, `http://${value}`);
    }
    return false;
  }

  /** Gives the project its values. */
  finish(): void {
    const { values, environments } = this.project.variables;
    this.startRequest();
    for (const [scope, given] of this.#scopes) {
      const written: Values = scope === "" ? values : new Map();
      // .env does not see .env.NAME, so a value that is made of others is said again in each.
      const composed = [...values].filter(([, value]) => scope && variablesIn(value ?? "")[0]);
      for (const [name, value] of composed) written.set(name, value);
      for (const [key, value] of given) {
        if (isNested(stringOf(value)) && !this.#isPutIn(key)) {
          this.project.losses.push(`the variable ${key}: .env cannot make a name out of others`);
        }
        const text = stringOf(value).replace(REFERENCE, (_, inner: string) => {
          if (this.#isLate(inner) && !this.#isPutIn(key)) {
            this.project.losses.push(`the variable ${key}: .env is read before ${inner} is made`);
          }
          return this.#isLate(inner) || this.#isPutIn(key) ? "" : this.#mark(inner);
        });
        if (!this.#isPutIn(key)) written.set(this.nameOf(key), text);
      }
      if (scope !== "") environments.set(scope, written);
    }
    this.project.losses.push(...this.#clashes.list(this.dialect === "bruno" ? "Bruno" : "Postman"));
    for (const given of this.#secrets) {
      if (!this.valuesOf(given).some((it) => stringOf(it).includes("://"))) continue;
      this.project.notes.add(
        `To mask the whole of a URL, run with --secret ${this.nameOf(given)}.`,
      );
    }
    for (const [given, name] of this.#used) {
      if (this.isSetByScript(given)) continue;
      const known = this.valuesOf(given);
      if (known.length === 0 && this.#hasOpenScript) continue;
      if (known.length === 0) values.set(name, undefined);
      else if (known.every((value) => value === "")) this.project.variables.blank.add(name);
    }
  }

  #expand(text: string, lines: Line[]): string {
    const flat = text.replace(NESTED, (it) => it.includes("{{", 2) ? this.#late(it, lines) : it);
    return flat.replace(REFERENCE, (whole, given: string) => {
      // Bruno can reach into an object.
      const holder = this.dialect === "bruno" && /^(.+?)[.[]/.exec(given)?.[1];
      if (holder && !this.isKnown(given) && this.isKnown(holder)) {
        const member = memberOf(this.#localTexts.get(holder), given.slice(holder.length));
        if (member !== undefined && this.#expansions++ < MAX_EXPANSIONS) {
          return this.#expand(member, lines);
        }
        this.#defineMember(holder, given);
        if (!this.isKnown(given)) return this.#late(whole, lines);
      }
      if (given.startsWith("$") && !this.isKnown(given)) return this.#dynamic(given, lines);
      // Braces that hold no name are the text of some other template.
      if (!this.isKnown(given) && !NAME.test(given)) return whole;
      if (!this.#isPutIn(given) || this.#expansions >= MAX_EXPANSIONS) return this.#mark(given);
      this.#expansions++;
      const value = stringOf(this.valuesOf(given)[0]);
      this.project.spend(value.length);
      return this.#expand(value, lines);
    });
  }

  /** `.env` has only text, so a member of a given object becomes a variable of its own. */
  #defineMember(holder: string, given: string): void {
    if (this.isSetByScript(holder) || this.#locals.has(holder)) return;
    for (const scope of this.#scopes.values()) {
      const member = memberOf(scope.get(holder), given.slice(holder.length));
      if (member !== undefined) scope.set(given, member);
    }
  }

  /** What no placeholder can say is filled by a script of one line. */
  #late(reference: string, lines: Line[], purpose = reference.replace(/[{}]/g, " ")): string {
    const name = this.freshName(purpose);
    this.#lateNames.add(name);
    const [set, fill, extension] = this.dialect === "bruno"
      ? ["bru.setVar", "bru.interpolate", ".bru.js"]
      : ["pm.variables.set", "pm.variables.replaceIn", ".js"];
    const code = this.notesFor([], true).map(noteText).join("") +
      `${set}("${name}", ${fill}(${JSON.stringify(reference)}));\n`;
    lines.push(directive("before", this.project.attach(slug(name, "value"), extension, code, "")));
    return variableMark(name);
  }

  #mark(given: string): string {
    if (!this.#locals.has(given)) this.#used.set(given, this.nameOf(given));
    this.#givenNames.set(this.nameOf(given), given);
    return variableMark(this.nameOf(given));
  }

  /** Its value is not known when .env is read. */
  #isLate(given: string): boolean {
    return given.startsWith("$") || this.isSetByScript(given);
  }

  /** A value that names a late one is written out wherever it is used. */
  #isPutIn(given: string): boolean {
    const values = new Set(this.valuesOf(given).map(stringOf));
    if (values.size !== 1 || this.isSetByScript(given) || this.#locals.has(given)) return false;
    const [text] = values;
    return isNested(text) || [...text.matchAll(REFERENCE)].some(([, inner]) => this.#isLate(inner));
  }

  #dynamic(given: string, lines: Line[]): string {
    const recipe = RECIPES.get(given);
    if (recipe) {
      const name = this.freshName(given);
      lines.push(directive("set", `${name} ${recipe}`));
      return variableMark(name);
    }
    if (madeUp(given) !== undefined) return this.#late(`{{${given}}}`, lines);
    lines.push(unconverted(`{{${given}}}: barb cannot make this value, so it comes from .env`));
    return this.project.variables.ask(given);
  }
}
