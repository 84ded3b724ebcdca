import type { FilterSource } from "../../filter/filter.ts";
import { filterPlaceholders, readsEnvironment } from "../../filter/fill-filter.ts";
import type { HeaderTemplate } from "../../http/header-template.ts";
import type { Session } from "../../session/session.ts";
import { textOf } from "../../base/source.ts";
import { type Placeholder, placeholdersOf, type Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { BarbFile, Rule } from "../../languages/barb/syntax.ts";

/** One sending of a file, as its role and the flags shape it. */
export interface Step {
  /** The path, as reports show it. */
  readonly name: string;
  /** The file, less what flags have replaced. */
  readonly file: BarbFile;
  /** It is printed and gets the flags, unlike a dependency. */
  readonly isNamed: boolean;
  /** A later step needs it. */
  isNeeded: boolean;
  /** Its captures never fail the run. */
  readonly hasSoftCaptures: boolean;
  readonly needs: readonly Step[];
  /** For each name that it uses and an earlier step captures: who does. */
  readonly providers: Map<string, Provider>;
  /** `--var`, the environment and its `.env` files. */
  readonly configuration: Variables;
}

/** A step that captures a name, and the one that serves if it captures nothing. */
export interface Provider {
  readonly step: Step;
  readonly earlier?: Provider;
}

const METHODS_WITH_BODY = new Set(["POST", "PUT", "PATCH"]);

/** Whether the text below the preamble stays unsent because of the method. */
export function leavesBodyOut({ body, method, bodyDirective }: BarbFile): boolean {
  return body !== undefined && !bodyDirective && !METHODS_WITH_BODY.has(method);
}

/** A named file, with the headers and filters of the flags in place of its own. */
export function withFlags(file: BarbFile, { overrides, options }: Session): BarbFile {
  const headers: HeaderTemplate[] = [
    ...file.headers.filter(({ name }) => !overrides.replacesHeader(name)),
    ...overrides.headers,
  ];
  const keepsFilters = !overrides.replacesFilters && !options.headersOnly;
  const rules: Rule[] = file.rules.filter(({ kind }) => keepsFilters || kind !== "filter");
  const { filter } = overrides;
  if (filter && !options.headersOnly) {
    rules.push({ kind: "filter", subject: { kind: "body", filter }, span: filter.template.span });
  }
  const auth = overrides.replacesHeader("authorization") ? undefined : file.auth;
  return { ...file, headers, rules, auth };
}

export function capturedNames({ rules }: BarbFile): string[] {
  return rules.flatMap((rule) => rule.kind === "capture" ? [rule.name] : []);
}

/** Every placeholder that takes its value from outside the file. */
export function usedPlaceholders(file: BarbFile): Placeholder[] {
  const inTemplates = (...templates: (Template | undefined)[]): Placeholder[] =>
    templates.flatMap((template) => template ? placeholdersOf(template) : []);
  const inFilter = (filter?: FilterSource): Placeholder[] =>
    filter ? filterPlaceholders(filter.language, filter.template) : [];
  const own = new Set<string>();
  const isForeign = ({ name }: Placeholder): boolean => !own.has(name);
  const inRules = file.rules.flatMap((rule) => {
    const { subject } = rule;
    const inValue = inTemplates(rule.kind === "check" ? rule.value : undefined);
    const used = subject.kind === "body"
      ? [...inFilter(subject.filter), ...inValue].filter(isForeign)
      : [...inTemplates(subject.kind === "header" ? subject.name : undefined), ...inValue];
    if (rule.kind === "capture") own.add(rule.name);
    return used;
  });
  return [
    ...inTemplates(file.url, file.auth, file.bodyDirective, file.cache),
    ...inTemplates(leavesBodyOut(file) ? undefined : file.body),
    ...file.headers.flatMap(({ value }) => placeholdersOf(value)),
    ...file.form.flatMap(({ name, value, file }) =>
      inTemplates(name, value, file?.name, file?.type)
    ),
    ...inRules,
    ...inFilter(file.next?.filter).filter(isForeign),
  ];
}

/** The text of the file's jq filters that read `$ENV`, and so may use any variable. */
export function environmentReaders({ rules, next }: BarbFile): string[] {
  const filters = rules.map(({ subject }) => subject.kind === "body" ? subject.filter : undefined);
  return [...filters, next?.filter]
    .map((filter) => filter?.language === "jq" ? textOf(filter.template.span) : "")
    .filter(readsEnvironment);
}
