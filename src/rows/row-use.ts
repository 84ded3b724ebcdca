// How a row's fields meet the variables that the files use.
import { type BarbError, inputError } from "../base/error.ts";
import { type Span, textOf } from "../base/source.ts";
import { didYouMean } from "../base/suggest.ts";
import { type Step, sureProvider, withoutHint } from "../flow/plan/step.ts";
import {
  environmentReaders,
  jqFilters,
  rowPrograms,
  usedPlaceholders,
} from "../flow/plan/variable-use.ts";
import type { Json } from "../json/json.ts";
import { unsetMessage } from "../vars/resolve.ts";
import type { Secrets } from "../vars/secrets.ts";
import {
  type Candidate,
  isAngle,
  isCandidate,
  isQuoted,
  type Placeholder,
  placeholdersOf,
  possiblePlaceholdersOf,
} from "../vars/template.ts";
import type { RowDemand } from "./readers/row-parser.ts";
import { fieldNames, folded, isItemName, rowValue, stepsOf } from "./row.ts";

const CONFIGURATION = "--var, the environment or .env";

/** What one step may take from a row. */
export class RowUse {
  /** Placeholders that nothing but a row can fill. */
  readonly #open: Placeholder[] = [];
  /** Placeholders that another source fills, so that a row must not. */
  readonly #taken: Placeholder[] = [];
  /** Text that is a placeholder if the row has a field of that name. */
  readonly #candidates: Candidate[] = [];
  /** Those that a row has filled, and that every later row must therefore fill. */
  readonly #filled = new Set<Candidate>();
  /** In a jq filter an unset `{ID}` is jq's own, and the filter says so if it is not. */
  readonly #inJq: Set<Placeholder>;
  readonly #isJqInput: boolean;
  #hasSeenRow = false;
  /** The names that its jq filters read from `$ENV`. */
  readonly #environmentNames: string[];

  constructor(readonly step: Step, private readonly isBatch: boolean) {
    this.#inJq = new Set(
      jqFilters(step.spec).flatMap(({ template }) => possiblePlaceholdersOf(template))
        .filter((it) => !isAngle(it)),
    );
    this.#isJqInput = isJqInput(step);
    const seen = new Set<string>();
    const { known, late } = step.fixture ?? {};
    for (const placeholder of usedPlaceholders(step.spec)) {
      const { name, span } = placeholder;
      if (seen.has(textOf(span))) continue;
      seen.add(textOf(span));
      if (isCandidate(placeholder)) this.#candidates.push(placeholder);
      else if (!this.#isSetElsewhere(name)) this.#open.push(placeholder);
      // A value that `#@needs` passes is plainly meant, and may well come from that very field.
      else if (!known?.has(name) && !late?.has(name)) this.#taken.push(placeholder);
    }
    this.#environmentNames = environmentReaders(step.spec)
      .flatMap((text) => Array.from(text.matchAll(/\b(?:ENV|env)\.(\w+)/g), (match) => match[1]))
      .filter((name) => !this.#isSetElsewhere(name));
  }

  /** The names of the fields that it would use, in lower case. */
  get wantedFields(): string[] {
    return [...this.#open, ...this.#taken, ...this.#candidates].flatMap(fieldOf);
  }

  /** Those that it cannot do without. */
  get neededFields(): string[] {
    return [...this.#open, ...this.#candidates].filter((it) => it.fallback === undefined)
      .flatMap(fieldOf);
  }

  uses(row: Json): boolean {
    return this.#isJqInput ||
      this.#open.some(({ name }) => isItemName(name) || rowValue(row, name)) ||
      this.#candidates.some((candidate) => fills(row, candidate)) ||
      this.#environmentNames.some((name) => rowValue(row, name));
  }

  /** Data never overrides configuration. */
  conflictWith(row: Json, isTable: boolean): BarbError | undefined {
    if (this.#taken.length === 0 && row.kind !== "object") return undefined;
    const clash =
      this.#taken.find(({ name }) =>
        name === "ITEM" || (isTable ? rowValue(row, name) : row.get(name))
      ) ?? this.#candidates.find(({ name }) => row.get(name) && this.#isSetElsewhere(name));
    if (!clash) return isTable ? undefined : this.#conflictByCase(row);
    const { name, span } = clash;
    const provider = this.step.providers.get(name);
    const earlierLine = provider?.isCapture ? "a capture" : "#@set";
    const other = provider ? earlierLine : CONFIGURATION;
    const hint = name === "ITEM"
      ? "unset the other ITEM"
      : `write ${fieldSpelling(name, span)} for the row's field, or rename one of the two`;
    return inputError(`${name} is set both by the row and by ${other}`, span, hint);
  }

  /**
   * JSON from an API may well have a `user` that has nothing to do with `{USER}`. But if the request
   * takes nothing else from the row, every row would send the same one.
   */
  #conflictByCase(row: Json): BarbError | undefined {
    for (const { name, span } of this.#taken) {
      if (this.step.providers.has(name) || !rowValue(row, name)) continue;
      const [field] = row.entries().find(([key]) => folded(key) === folded(name)) ?? [name];
      // A file that also asks for the field by its own name tells the two apart.
      if (this.#open.some((it) => it.name === field || it.name === `ITEM.${field}`)) continue;
      const message = `${name} comes from ${CONFIGURATION}, and not from the row's field ${field}`;
      const hint = `write ${
        fieldSpelling(field, span)
      } for the row's field, or rename one of the two`;
      if (this.step.isTarget && !this.uses(row)) return inputError(message, span, hint);
      this.step.configuration.warn?.(message, { at: span, hint });
    }
    return undefined;
  }

  /** The first variable that neither the row nor anything else sets. */
  lackIn(row: Json, isTable: boolean, secrets: Secrets): BarbError | undefined {
    // `#@if {email} exists` may guard a field that some rows lack.
    const isGuarded = this.step.isConditional || this.step.undoes?.isConditional;
    const missing = isGuarded ? undefined : this.#missingFrom(row);
    if (!missing) {
      if (!this.#hasSeenRow) this.#warnOfText(row);
      this.#hasSeenRow = true;
      return undefined;
    }
    const { name, span } = missing;
    const fields = fieldNames(row);
    const hasAny = [...this.#open, ...this.#candidates]
      .some((it) => it.name !== "ITEM" && rowValue(row, it.name));
    const title = "; if that is a title, name the header's line with --header-row N";
    let has = "the row has no fields: write {ITEM} for all of it; " +
      "if it was read as a plain line by mistake, pass --input csv or --input json";
    if (this.isBatch) {
      has =
        "a batch has no fields: $<ITEM> is the array of its rows, and #@body |map(...) shapes it";
    } else if (row.kind === "array") {
      has = "the row is an array; for a row of each element, print them with jq's .[]";
    } else if (row.kind === "object") {
      has = `the row has the fields ${secrets.excerpt(fields.join(", "))}` +
        (isTable && !hasAny ? title : "");
    }
    const inEnvironment = this.step.configuration.hintFor?.(name);
    const near = inEnvironment ? `${inEnvironment};` : didYouMean(name.replace(/^ITEM\./, ""), [
      ...fields,
      ...this.step.configuration.names(),
    ]);
    const names = new Set([
      name,
      ...this.#open.filter((it) => this.#lacks(row, it)).map((it) => it.name),
    ]);
    return inputError(
      unsetMessage([...names]),
      span,
      withoutHint(this.step, name, near ? `${near} ${has}` : has),
    );
  }

  #missingFrom(row: Json): Placeholder | undefined {
    return this.#open.find((it) => this.#lacks(row, it)) ?? this.#missingColumn(row);
  }

  #lacks(row: Json, placeholder: Placeholder): boolean {
    const { name, fallback } = placeholder;
    if (fallback !== undefined || rowValue(row, name) || this.#inJq.has(placeholder)) return false;
    const { providers, spec } = this.step;
    return !providers.has(name) && !spec.hooks.some(({ sets, script }) => sets && script?.setsAny);
  }

  /** Text that the row does not fill, and that is too surely meant as a column to be sent. */
  #missingColumn(row: Json): Candidate | undefined {
    let missing: Candidate | undefined;
    for (const candidate of this.#candidates) {
      if (fills(row, candidate)) this.#filled.add(candidate);
      else if (candidate.fallback === undefined && this.#isMeant(candidate, row)) {
        missing ??= candidate;
      }
    }
    return missing;
  }

  #isMeant(candidate: Candidate, row: Json): boolean {
    if (candidate.escape || this.#inJq.has(candidate)) return false;
    if (this.#filled.has(candidate)) return true;
    if (!candidate.looksLikeColumn) return false;
    if (isAngle(candidate) || (this.step.isTarget && !this.uses(row))) return true;
    const letters = (name: string): string => folded(name).replace(/[^\p{L}\p{N}]/gu, "");
    return !this.#hasSeenRow &&
      fieldNames(row).some((field) => letters(field) === letters(candidate.name));
  }

  #warnOfText(row: Json): void {
    const { warn } = this.step.configuration;
    for (const candidate of this.#candidates) {
      const { name, span, fallback, escape } = candidate;
      const isText = !fills(row, candidate) && fallback === undefined && !escape;
      if (!isText || !candidate.looksLikeColumn || this.#inJq.has(candidate)) continue;
      warn?.(`${textOf(span)} is not a placeholder, and is sent as it is`, {
        at: span,
        hint: didYouMean(name, fieldNames(row)) ??
          `the row has no such field; one inside another is {ITEM.a.b}`,
      });
    }
    const braced = this.step.spec.body?.bracedNames?.().find(({ name }) => rowValue(row, name));
    if (braced) warn?.(braced.warning.message, braced.warning);
  }

  #isSetElsewhere(name: string): boolean {
    return sureProvider(this.step, name) !== undefined ||
      this.step.configuration.lookup(name) !== undefined;
  }
}

function fieldOf({ name }: Placeholder): string[] {
  if (name === "ITEM") return [];
  return [(isItemName(name) ? stepsOf(name).join(".") : name).trim().toLowerCase()];
}

/** Whether the row is the input of a `#@set` or a `#@body` that reads it. */
function isJqInput({ spec }: Step): boolean {
  return rowPrograms(spec).some(({ readsRow }) => readsRow);
}

/** How to ask for a row's field in the place of a placeholder, or of jq's `$NAME`. */
function fieldSpelling(field: string, at: Span): string {
  return /^\$\w/.test(textOf(at)) ? `$ITEM.${field}` : `{ITEM.${field}}`;
}

function fills(row: Json, { name, inside, escape }: Candidate): boolean {
  return !escape && (rowValue(row, name) ?? rowValue(row, inside)) !== undefined;
}

export function demandOf(uses: readonly RowUse[]): RowDemand {
  const wanted = new Set(uses.flatMap((use) => use.wantedFields).map(folded));
  const needed = new Set(uses.flatMap((use) => use.neededFields).map(folded));
  return { wanted, needed, wholeRow: wholeRowUse(uses.map(({ step }) => step)) };
}

/** How the steps use `{ITEM}`. Undefined if they do not. */
function wholeRowUse(steps: readonly Step[]): RowDemand["wholeRow"] {
  const isWholeRow = ({ name }: Placeholder): boolean => name === "ITEM";
  const used = steps.flatMap(({ spec }) => usedPlaceholders(spec)).filter(isWholeRow);
  if (used.length === 0) return steps.some(isJqInput) ? "json" : undefined;
  const inHeads = steps
    .flatMap(({ spec }) => [spec.url, ...spec.headers.map(({ value }) => value)])
    .flatMap(placeholdersOf);
  return inHeads.some(isWholeRow) || used.some(isQuoted) ? "text" : "json";
}
