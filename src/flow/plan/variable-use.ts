// Which variables a request uses, and which it sets.
import { textOf } from "../../base/source.ts";
import { filterPlaceholders, readsEnvironment } from "../../filter/fill-filter.ts";
import type { FilterSource } from "../../filter/filter.ts";
import type { Placeholder, Template } from "../../vars/template.ts";
import { possiblePlaceholdersOf } from "../../vars/tentative.ts";
import type { RequestSpec } from "../request-spec.ts";

export function capturedNames({ rules }: RequestSpec): string[] {
  return rules.flatMap((rule) => rule.kind === "capture" ? [rule.name] : []);
}

/** The templates that are filled before the request is sent. */
export function requestTemplates(spec: RequestSpec): Template[] {
  return [
    spec.url,
    ...spec.login?.templates ?? [],
    ...spec.body?.templates ?? [],
    ...spec.headers.map(({ value }) => value),
    ...spec.cache ? [spec.cache] : [],
    ...spec.hooks.flatMap(({ templates }) => templates),
  ];
}

/** Every placeholder that takes its value from outside the request. */
export function usedPlaceholders(spec: RequestSpec): Placeholder[] {
  const used = requestTemplates(spec).flatMap((template) => possiblePlaceholdersOf(template));
  const captured = new Set<string>();
  const isForeign = ({ name }: Placeholder): boolean => !captured.has(name);
  for (const rule of spec.rules) {
    const { subject } = rule;
    const inValue = rule.kind === "check" && rule.value ? possiblePlaceholdersOf(rule.value) : [];
    if (subject.kind === "body") {
      used.push(...[...inFilter(subject.filter), ...inValue].filter(isForeign));
    } else if (subject.kind === "schema") {
      used.push(...possiblePlaceholdersOf(subject.path).filter(isForeign));
    } else {
      used.push(..."name" in subject ? possiblePlaceholdersOf(subject.name) : [], ...inValue);
    }
    if (rule.kind === "capture") captured.add(rule.name);
  }
  if (spec.next?.filter) used.push(...inFilter(spec.next.filter).filter(isForeign));
  return used;
}

/** The text of the request's jq filters that read `$ENV`, and so may use any variable. */
export function environmentReaders({ rules, next }: RequestSpec): string[] {
  const filters = rules.map(({ subject }) => subject.kind === "body" ? subject.filter : undefined);
  return [...filters, next?.filter]
    .map((filter) => filter?.language === "jq" ? textOf(filter.template.span) : "")
    .filter(readsEnvironment);
}

function inFilter({ language, template }: FilterSource): Placeholder[] {
  return filterPlaceholders(language, template);
}
