// A collection's variables and environments, and `{{name}}` in its text.
import type { AnyNode } from "acorn";
import { inputError } from "../../base/error.ts";
import { basename } from "../../base/paths.ts";
import type { Source } from "../../base/source.ts";
import { hasSecretWord } from "../../vars/secret-names.ts";
import { readDocument } from "../document.ts";
import { type Fields, fieldsOf, recordsOf, stringOf } from "../../json/fields.ts";
import { variableMark, variablesIn } from "../marked-text.ts";
import { constantName, identifier, slug, UniqueNames } from "../names.ts";
import type { Values } from "../project-variables.ts";
import type { Project } from "../project.ts";
import { directive, type Line, unconverted } from "../request.ts";
import { isSecretField } from "../write/secret-names.ts";
import { RECIPES, standInFor } from "./dynamic.ts";
import { ScopeClashes } from "./scope-clashes.ts";
import { variablesSetBy } from "./scripts/syntax.ts";

const REFERENCE = /\{\{([^{}]{1,200})\}\}/g;
/** How many values may be put in for one text; a value may name itself, or others many times. */
const MAX_EXPANSIONS = 64;

export class CollectionVariables {
  /** The values as given: the collection's under "", then each environment's under its name. */
  readonly #scopes = new Map<string, Map<string, unknown>>([["", new Map()]]);
  readonly #environmentNames = new UniqueNames("-");
  readonly #setByScripts = new Set<string>();
  /** Those of them that a line of the import sets too. */
  readonly #setByLines = new Set<string>();
  /** How often each purpose has had a name in this request. */
  readonly #counts = new Map<string, number>();
  /** barb's names for the variables that some text uses. */
  readonly #used = new Map<string, string>();
  /** Those of the type `secret`. */
  readonly #secrets = new Set<string>();
  readonly #clashes = new ScopeClashes();
  #expansions = 0;

  constructor(private readonly project: Project) {}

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
    const title = stringOf(name) || basename(source.name).split(".")[0];
    const scope = this.#environmentNames.take(slug(title, "environment"));
    this.#scopes.set(scope, new Map());
    this.define(values, scope);
  }

  /** Keeps the names that a text uses, and all that are defined, from those that the import makes up. */
  reserve(text: string): void {
    for (const [, given] of text.matchAll(REFERENCE)) {
      if (/^\w+$/.test(given)) this.nameOf(given);
    }
    for (const scope of this.#scopes.values()) for (const given of scope.keys()) this.nameOf(given);
  }

  noteScript(program: AnyNode): void {
    for (const given of variablesSetBy(program)) this.#setByScripts.add(given);
    this.#clashes.noteScript(program);
  }

  noteConverted(given: string): void {
    this.#setByLines.add(given);
  }

  nameOf(given: string): string {
    // barb masks a variable by its name.
    const needsWord = this.#secrets.has(given) && !hasSecretWord(identifier(given));
    return this.project.variables.nameOf(given, needsWord ? "_secret" : "");
  }

  isSetByScript(given: string): boolean {
    return this.#setByScripts.has(given);
  }

  isKnown(given: string): boolean {
    return this.isSetByScript(given) || this.valuesOf(given).length > 0;
  }

  valuesOf(given: string): unknown[] {
    return [...this.#scopes.values()].filter((it) => it.has(given)).map((it) => it.get(given));
  }

  typeOf(given: string): "string" | "any" {
    return this.valuesOf(given).every((it) => typeof it === "string") ? "string" : "any";
  }

  startRequest(): void {
    this.#counts.clear();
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
    for (const [scope, given] of this.#scopes) {
      const written: Values = scope === "" ? values : new Map();
      // .env does not see .env.NAME, so a value that is made of others is said again in each.
      const composed = [...values].filter(([, value]) => scope && variablesIn(value ?? "")[0]);
      for (const [name, value] of composed) written.set(name, value);
      for (const [key, value] of given) {
        const text = stringOf(value).replace(REFERENCE, (_, inner: string) => {
          if (this.#isLate(inner) && !this.#isPutIn(key)) {
            this.project.losses.push(`the variable ${key}: .env is read before ${inner} is made`);
          }
          return this.#isLate(inner) ? "" : this.#mark(inner);
        });
        if (!this.#isPutIn(key)) written.set(this.nameOf(key), text);
      }
      if (scope !== "") environments.set(scope, written);
    }
    this.project.losses.push(...this.#clashes.list());
    for (const given of this.#secrets) {
      if (!this.valuesOf(given).some((it) => stringOf(it).includes("://"))) continue;
      this.project.notes.add(
        `To mask the whole of a URL, run with --secret ${this.nameOf(given)}.`,
      );
    }
    for (const [given, name] of this.#used) {
      if (this.#setByLines.has(given)) continue;
      const known = this.valuesOf(given);
      if (known.length === 0) values.set(name, undefined);
      else if (known.every((value) => value === "")) this.project.variables.blank.add(name);
    }
  }

  #expand(text: string, lines: Line[]): string {
    return text.replace(REFERENCE, (whole, given: string) => {
      if (given.startsWith("$") && !this.isKnown(given)) return this.#dynamic(given, lines);
      // Braces that hold no name are the text of some other template.
      if (!this.isKnown(given) && !/^[\p{L}\p{N}_][\p{L}\p{N}_ .:-]*$/u.test(given)) return whole;
      if (!this.#isPutIn(given) || this.#expansions >= MAX_EXPANSIONS) return this.#mark(given);
      this.#expansions++;
      const value = stringOf(this.valuesOf(given)[0]);
      this.project.spend(value.length);
      return this.#expand(value, lines);
    });
  }

  #mark(given: string): string {
    this.#used.set(given, this.nameOf(given));
    return variableMark(this.nameOf(given));
  }

  /** Its value is not known when .env is read. */
  #isLate(given: string): boolean {
    return given.startsWith("$") || this.isSetByScript(given);
  }

  /** A value that names a late one is written out wherever it is used. */
  #isPutIn(given: string): boolean {
    const values = new Set(this.valuesOf(given).map(stringOf));
    if (values.size !== 1 || this.isSetByScript(given)) return false;
    return [...[...values][0].matchAll(REFERENCE)].some(([, inner]) => this.#isLate(inner));
  }

  #dynamic(given: string, lines: Line[]): string {
    const made = (recipe: string): string => {
      const name = this.freshName(given);
      lines.push(directive("set", `${name} ${recipe}`));
      return variableMark(name);
    };
    const recipe = RECIPES.get(given);
    if (recipe) return made(recipe);
    const standIn = standInFor(given);
    if (standIn) {
      this.project.notes.add(
        "Made-up names and addresses, such as $randomEmail, are plainer than Postman's.",
      );
      return standIn.length > 1 ? standIn.join(made("random 100000 999999")) : standIn[0];
    }
    lines.push(unconverted(`{{${given}}}: barb cannot make this value, so it comes from .env`));
    return this.project.variables.ask(given);
  }
}
