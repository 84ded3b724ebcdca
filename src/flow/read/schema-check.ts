import { answerError, type BarbError } from "../../base/error.ts";
import { besideFile } from "../../base/paths.ts";
import { counted } from "../../base/units.ts";
import type { FilterContext, FilterInput } from "../../filter/filter.ts";
import {
  compileInterruptibleSchema,
  type InterruptibleSchema,
} from "../../filter/schema/interruptible-schema.ts";
import type { SchemaFault } from "../../filter/schema/schema.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Template } from "../../vars/template.ts";
import type { Check } from "../rules.ts";
import { passes, unmet } from "./comparison.ts";

const MOST_FAULTS_SHOWN = 20;

/** A later run of the library reads the files again. */
class CompiledSchemas {
  readonly schemas = new Map<string, Promise<InterruptibleSchema>>();
}

export async function bindSchemaCheck(
  check: Check,
  template: Template,
  { variables, log, lifetime }: FilterContext,
): Promise<((input: FilterInput) => Promise<BarbError | undefined>) | undefined> {
  const pieces = resolve(template, variables);
  if (hasPending(pieces)) return undefined;
  const written = fillText(pieces);
  const [file, pointer = ""] = written.split(/#(.*)/s);
  const path = besideFile(template.span.source.name, file);
  const { schemas } = lifetime.resources.get(CompiledSchemas);
  const key = `${path}#${pointer}`;
  if (!schemas.has(key)) {
    schemas.set(key, compileInterruptibleSchema(path, pointer, log, template.span));
  }
  const schema = await schemas.get(key)!;

  return async (input) => {
    const faults = await schema(input.json(), lifetime);
    if (passes(check, faults.length === 0)) return undefined;
    if (check.isNegated) return unmet(check, `schema ${written}`, "the body fits it");
    const lines = faults.slice(0, MOST_FAULTS_SHOWN).map((it) => describe(it, variables.secrets));
    if (faults.length > lines.length) lines.push(`and ${faults.length - lines.length} more`);
    const summary = `expected schema ${written}, but the body has ${
      counted(faults.length, "fault")
    }:`;
    return answerError([summary, ...lines].join("\n  "), check.span);
  };
}

function describe({ place, problem, value }: SchemaFault, secrets: Secrets): string {
  const isShown = value && value.kind !== "object" && !secrets.isSecretName(place);
  return `${place} ${problem}${isShown ? `: ${secrets.excerpt(value.text)}` : ""}`;
}
