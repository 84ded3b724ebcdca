// How a row's fields meet the variables that the files use.
import type { Json } from "../json/json.ts";
import { type BarbError, inputError } from "../base/error.ts";
import { textOf } from "../base/source.ts";
import { didYouMean } from "../base/suggest.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { Placeholder } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import { environmentReaders, type Step, usedPlaceholders } from "../flow/plan/step.ts";
import { isItemName, rowValue, stepsOf } from "./row.ts";

/** What one step may take from a row. */
export class RowUse {
  /** Placeholders that nothing but a row can fill. */
  readonly #open: Placeholder[] = [];
  /** Placeholders that another source fills, so that a row must not. */
  readonly #taken: Placeholder[] = [];
  /** The names that its jq filters read from `$ENV`. */
  readonly #environmentNames: string[];

  constructor(readonly step: Step) {
    const seen = new Set<string>();
    for (const placeholder of usedPlaceholders(step.file)) {
      const { name, span } = placeholder;
      if (seen.size === seen.add(textOf(span)).size) continue;
      (this.#isSetElsewhere(name) ? this.#taken : this.#open).push(placeholder);
    }
    this.#environmentNames = environmentReaders(step.file)
      .flatMap((text) => Array.from(text.matchAll(/\b(?:ENV|env)\.(\w+)/g), (match) => match[1]))
      .filter((name) => !this.#isSetElsewhere(name));
  }

  /** The names of the fields that it would use, in lower case. */
  get wantedFields(): string[] {
    return [...this.#open, ...this.#taken].flatMap(({ name }) =>
      name === "ITEM" ? [] : (isItemName(name) ? stepsOf(name).join(".") : name).toLowerCase()
    );
  }

  uses(row: Json): boolean {
    return this.#open.some(({ name }) => isItemName(name) || rowValue(row, name)) ||
      this.#environmentNames.some((name) => rowValue(row, name));
  }

  /** Data never overrides configuration. */
  conflictWith(row: Json, isTable: boolean): BarbError | undefined {
    const clash = this.#taken.find(({ name }) =>
      name === "ITEM" || (isTable ? rowValue(row, name) : row.get(name))
    );
    if (!clash) return undefined;
    const { name, span } = clash;
    const other = this.step.providers.has(name) ? "a capture" : "--var, the environment or .env";
    const hint = name === "ITEM"
      ? "unset the other ITEM"
      : `write {ITEM.${name}} for the row's field, or rename one of the two`;
    return inputError(`${name} is set both by the row and by ${other}`, span, hint);
  }

  /** The first variable that neither the row nor anything else sets. */
  lackIn(row: Json, isTable: boolean, secrets: Secrets): BarbError | undefined {
    const missing = this.#open.find(({ name, fallback, span }) =>
      fallback === undefined && !rowValue(row, name) && !this.#isJqShorthand(span.start)
    );
    if (!missing) return undefined;
    const { name, span } = missing;
    const fields = row.entries().map(([key]) => key);
    const hasAny = this.#open.some((it) => it.name !== "ITEM" && rowValue(row, it.name));
    const has = row.kind === "object"
      ? `the row has the fields ${secrets.excerpt(fields.join(", "))}` +
        (isTable && !hasAny ? "; if that is a title, remove the lines above the header" : "")
      : "the row has no fields: write {ITEM} for all of it; " +
        "if it was read as a plain line by mistake, pass --input csv or --input json";
    const near = didYouMean(name.replace(/^ITEM\./, ""), [
      ...fields,
      ...this.step.configuration.names(),
    ]);
    return inputError(`the variable ${name} is not set`, span, near ? `${near} ${has}` : has);
  }

  #isSetElsewhere(name: string): boolean {
    return this.step.providers.has(name) || this.step.configuration.get(name) !== undefined;
  }

  /** In a jq filter an unset `{ID}` is jq's own, and the filter says so if it is not. */
  #isJqShorthand(offset: number): boolean {
    return this.step.file.rules.some(({ subject, span }) =>
      subject.kind === "body" && subject.filter.language === "jq" &&
      span.source.text[offset] === "{" && offset >= span.start && offset < span.end
    );
  }
}

/** A step's configuration, with a row's fields where it sets nothing. */
export function rowVariables(row: Json, configuration: Variables, secrets: Secrets): Variables {
  return {
    get(name) {
      const set = configuration.get(name);
      const value = set === undefined ? rowValue(row, name) : undefined;
      if (!value) return set;
      if (value.kind === "null") return null;
      secrets.notice(name, value.plain);
      return value.plain;
    },
    names: () => ["ITEM", ...row.entries().map(([key]) => key), ...configuration.names()],
    isData: (name) => configuration.get(name) === undefined,
    secrets,
  };
}
