// What a request takes from outside itself, so that the run can be planned.
import { type BarbError, inputError } from "../../../base/error.ts";
import { MAX_NESTING } from "../../../base/scanner.ts";
import { type Placeholder, placeholdersOf, type Template } from "../../../vars/template.ts";
import type { Meanings, Reference } from "./meanings.ts";

export interface Needs {
  /** Those with a fallback have a value in the files, or may be set by the request's own script. */
  readonly placeholders: Placeholder[];
  readonly references: { readonly placeholder: Placeholder; readonly reference: Reference }[];
  unsupported?: BarbError;
  mistake?: BarbError;
}

/** The variable that `user.name` or `ids[0]` would reach into. */
export function baseOf(name: string): string {
  return /^[^.[]*/.exec(name)![0];
}

/** `position` is the request's place in its file. */
export function needsOf(
  templates: readonly Template[],
  position: number,
  meanings: Meanings,
): Needs {
  const needs: Needs = { placeholders: [], references: [] };
  const seen = new Set<Template>();
  const active = new Set<Template>();
  const visit = (template: Template, at: number): void => {
    if (seen.has(template)) return;
    seen.add(template);
    active.add(template);
    for (const placeholder of placeholdersOf(template)) follow(placeholder, at);
    active.delete(template);
  };
  const follow = (placeholder: Placeholder, at: number): void => {
    const { name, span } = placeholder;
    if (meanings.given.has(name)) return;
    const meaning = meanings.of(placeholder, [at, position], active);
    if (meaning.kind === "unsupported" || meaning.kind === "mistake") {
      needs[meaning.kind] ??= meaning.error;
    } else if (meaning.kind === "reference") {
      needs.references.push({ placeholder, reference: meaning.reference });
      needs.placeholders.push(placeholder);
    } else if (meaning.kind === "open") {
      needs.placeholders.push(placeholder);
    } else if (meaning.kind === "text") {
      needs.placeholders.push({ name, span, fallback: "" });
      if (active.size <= MAX_NESTING) visit(meaning.value, meaning.position ?? position);
      else needs.mistake ??= tooDeepError(placeholder);
    }
  };
  for (const template of templates) visit(template, position);
  return needs;
}

export function tooDeepError({ span }: Placeholder): BarbError {
  return inputError(`variables use each other more than ${MAX_NESTING} deep`, span);
}
