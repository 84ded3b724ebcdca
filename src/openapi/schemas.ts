// Checks values against the schemas of a description, each compiled when it is first needed.
import { answerError, BarbError } from "../base/error.ts";
import type { Lifetime } from "../base/lifetime.ts";
import { keysOf } from "../filter/schema/documents.ts";
import {
  compileInterruptibleTree,
  type InterruptibleSchema,
} from "../filter/schema/interruptible-schema.ts";
import type { Role, SchemaFault } from "../filter/schema/schema.ts";
import type { Json } from "../json/json.ts";
import { Bundle } from "./bundle.ts";
import type { Description, Part } from "./description.ts";
import { Discriminators } from "./discriminators.ts";

export interface Fault extends SchemaFault {
  /** The keyword that it breaks. */
  readonly origin: Part;
  /** How many other items of a list have the same fault. */
  repeats: number;
}

export class Schemas {
  readonly #discriminators: Discriminators;
  /** By role and text, since many parameters have the same schema. */
  readonly #compiled = new Map<string, Promise<InterruptibleSchema>>();
  readonly #bundles = new Map<unknown, { bundle: Bundle; text: string }>();

  constructor(private readonly description: Description) {
    this.#discriminators = new Discriminators(description);
  }

  /** It throws if the schema is broken. */
  async check(value: Json, given: Part, role: Role, lifetime: Lifetime): Promise<Fault[]> {
    const { description } = this;
    const isReference = given.get("$ref").exists && given.members().length === 1;
    const schema = isReference ? given.get("$ref").target() : given;
    const { bundle, text } = this.#bundles.getOrInsertComputed(schema.value, () => {
      const bundle = new Bundle(schema, description, this.#discriminators);
      return { bundle, text: JSON.stringify(bundle.tree) };
    });
    const compiling = this.#compiled.getOrInsertComputed(
      role + text,
      () => compileInterruptibleTree(text, role, description.standIns),
    );
    try {
      return withoutRepeats(await (await compiling)(value, lifetime)).map(([fault, repeats]) => {
        return { ...fault, repeats, origin: bundle.originOf(keysOf(fault.keyword)) ?? schema };
      });
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      throw answerError(thrown.message, schema.place, thrown.hint);
    }
  }
}

/** The first of each kind with the count of the others, and none that only says "is not null". */
function withoutRepeats(faults: readonly SchemaFault[]): [SchemaFault, number][] {
  const isIdle = ({ problem }: SchemaFault): boolean =>
    /^does not fit (?:type "null"$|anyOf)/.test(problem);
  const telling = faults.filter((it) => !isIdle(it));
  const groups = Map.groupBy(
    telling.length > 0 ? telling : faults,
    ({ keyword, place, problem }) => `${keyword} ${place.replace(/\[\d+\]/g, "[]")} ${problem}`,
  );
  return Array.from(groups.values(), (group) => [group[0], group.length - 1]);
}
