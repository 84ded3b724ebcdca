// What a request takes from outside itself, so that the run can be planned.
import { type BarbError, inputError } from "../../../base/error.ts";
import { MAX_NESTING } from "../../../base/scanner.ts";
import { type Placeholder, placeholdersOf, type Template } from "../../../vars/template.ts";
import { isNested, type NestedPlaceholder } from "../syntax/text.ts";
import { lateNameError, type Reference, type Resolver } from "./resolver.ts";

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
  resolver: Resolver,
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
    if (isNested(placeholder)) return followNested(placeholder, at);
    const { name, span } = placeholder;
    if (resolver.given.has(name)) return;
    const binding = resolver.of(placeholder, [at, position], active);
    if (binding.kind === "unsupported" || binding.kind === "mistake") {
      needs[binding.kind] ??= binding.error;
    } else if (binding.kind === "reference") {
      needs.references.push({ placeholder, reference: binding.reference });
      needs.placeholders.push(placeholder);
    } else if (binding.kind === "open") {
      needs.placeholders.push(placeholder);
    } else if (binding.kind === "text") {
      needs.placeholders.push({ name, span, fallback: "" });
      if (active.size <= MAX_NESTING) visit(binding.value, binding.position ?? position);
      else needs.mistake ??= tooDeepError(placeholder);
    }
  };
  const followNested = (placeholder: NestedPlaceholder, at: number): void => {
    visit(placeholder.inside, at);
    const settled = resolver.settle(placeholder, [at, position], active);
    if (settled) return follow(settled, at);
    // A name that is not set may yet be, by `--var`.
    const isLate = placeholdersOf(placeholder.inside)
      .some((inner) =>
        /^(?:reference|made)$/.test(resolver.of(inner, [at, position], active).kind)
      );
    if (isLate) needs.unsupported ??= lateNameError(placeholder);
  };
  for (const template of templates) visit(template, position);
  return needs;
}

export function tooDeepError({ span }: Placeholder): BarbError {
  return inputError(`variables use each other more than ${MAX_NESTING} deep`, span);
}
