// One schema of a description, with all that it reaches, as a single schema of draft 2020-12. The
// rest of the description is never compiled, so it costs nothing and its faults do no harm.
import { fromOpenApi } from "../filter/schema/documents.ts";
import { isFields } from "../json/fields.ts";
import type { Description, Part } from "./description.ts";
import type { Discriminators } from "./discriminators.ts";

type Tree = Record<string, unknown>;
type Test = readonly [problem: string, holds: (value: unknown) => boolean];

const TYPES = ["object", "array", "string", "number", "integer", "boolean", "null"];
const NUMBER: Test = ["must be a number", (it) => typeof it === "number"];
const COUNT: Test = ["must be a count", (it) => Number.isInteger(it) && Number(it) >= 0];
const FLAG: Test = ["must be true or false", (it) => typeof it === "boolean"];
const TEXT: Test = ["must be a string", (it) => typeof it === "string"];
const BOUND: Test = [NUMBER[0], (it) => NUMBER[1](it) || FLAG[1](it)];
const isNames = (it: unknown): boolean => Array.isArray(it) && it.every(TEXT[1]);

/** The keywords that hold no schema. A keyword that is in none of these tables checks nothing. */
const PLAIN: Readonly<Record<string, Test>> = {
  type: [
    `must be one of ${TYPES.join(", ")}`,
    (it) => [it].flat().every((type) => TYPES.includes(type as string)),
  ],
  enum: ["must be a list", Array.isArray],
  const: ["", () => true],
  format: TEXT,
  pattern: TEXT,
  minimum: NUMBER,
  maximum: NUMBER,
  exclusiveMinimum: BOUND,
  exclusiveMaximum: BOUND,
  multipleOf: ["must be a number above 0", (it) => typeof it === "number" && it > 0],
  minLength: COUNT,
  maxLength: COUNT,
  minItems: COUNT,
  maxItems: COUNT,
  minContains: COUNT,
  maxContains: COUNT,
  minProperties: COUNT,
  maxProperties: COUNT,
  uniqueItems: FLAG,
  // A parameter of Swagger is its own schema, and has a flag here.
  required: ["must be a list of names", (it) => isNames(it) || FLAG[1](it)],
  dependentRequired: [
    "must hold lists of names",
    (it) => isFields(it) && Object.values(it).every(isNames),
  ],
  nullable: FLAG,
  "x-nullable": FLAG,
  readOnly: FLAG,
  writeOnly: FLAG,
};
const ONE =
  /^(?:items|not|if|then|else|contains|propertyNames|(?:additional|unevaluated)Properties|unevaluatedItems)$/;
const SEVERAL = /^(?:allOf|anyOf|oneOf|prefixItems)$/;
const NAMED = /^(?:properties|patternProperties|dependentSchemas)$/;
/** Before 3.1, what stands beside a `$ref` does not count. These are plainly meant to. */
const BESIDE_REFERENCE = /^(?:\$ref|(?:x-)?nullable|readOnly|writeOnly)$/;

export class Bundle {
  readonly tree: Tree;
  readonly #definitions: unknown[] = [];
  /** For each schema that is referred to: its number, with its discriminator and without. */
  readonly #numbers = [new Map<unknown, number>(), new Map<unknown, number>()];
  readonly #origins = new Map<unknown, Part>();
  readonly #waiting: (() => void)[] = [];

  constructor(
    schema: Part,
    private readonly description: Description,
    private readonly discriminators: Discriminators,
  ) {
    const root = this.#referTo(schema);
    // In turn and not by recursion, since a chain of references can be very long.
    for (const translate of this.#waiting) translate();
    this.tree = { ...root, $defs: { ...this.#definitions } };
  }

  /** The part of the description that a keyword of the bundle came from. */
  originOf(keys: readonly string[]): Part | undefined {
    let value: unknown = this.tree;
    let origin: Part | undefined;
    for (const key of keys) {
      value = (value as Tree | undefined)?.[key];
      const own = this.#origins.get(value);
      origin = own ?? (origin?.get(key).exists ? origin.get(key) : origin);
    }
    return origin;
  }

  /** `isInherited`: an heir extends it, so it must not hand the value on to its heirs again. */
  #referTo(target: Part, isInherited = false): Tree {
    const number = this.#numbers[Number(isInherited)].getOrInsertComputed(target.value, () => {
      const at = this.#definitions.push(true) - 1;
      this.#waiting.push(() => this.#definitions[at] = this.#translate(target, isInherited));
      return at;
    });
    return { $ref: `#/$defs/${number}` };
  }

  /** `heir` is the schema in whose `allOf` this one stands. */
  #translate(part: Part, isInherited = false, heir?: Part): unknown {
    if (typeof part.value === "boolean") return part.value;
    if (!isFields(part.value)) throw part.broken("must be a schema");
    const isBare = this.description.version < 3.1 && "$ref" in part.value;
    let tree: Tree = {};
    for (const member of part.members()) {
      if (!isBare || BESIDE_REFERENCE.test(member.key)) this.#add(tree, member, heir);
    }
    this.#origins.set(tree, part);
    if (!isBare && "discriminator" in part.value) this.#discriminate(tree, part, isInherited);
    tree = fromOpenApi(tree);
    this.#origins.set(tree, part);
    return tree;
  }

  #add(tree: Tree, member: Part, heir?: Part): void {
    const { key, value } = member;
    const schema = member.parent!;
    if (key === "$ref") {
      const target = member.target();
      const isInherited = heir !== undefined && this.discriminators.isHeir(heir, target.resolved());
      Object.assign(tree, this.#referTo(isInherited ? target.resolved() : target, isInherited));
    } else if (key === "$dynamicRef") {
      throw member.broken("is not supported", "use $ref");
    } else if (key === "items" && Array.isArray(value)) {
      tree.prefixItems = member.items().map((item) => this.#translate(item));
    } else if (ONE.test(key)) {
      tree[key] = this.#translate(member);
    } else if (SEVERAL.test(key)) {
      const owner = key === "allOf" ? schema : undefined;
      tree[key] = member.items().map((item) => this.#translate(item, false, owner));
    } else if (NAMED.test(key)) {
      const nameOf = (it: Part): string => key[1] === "a" ? this.#pattern(it.key, it) : it.key;
      const members = member.members().map((it) => [nameOf(it), this.#translate(it)]);
      tree[key] = Object.fromEntries(members);
    } else if (Object.hasOwn(PLAIN, key) && !(key === "type" && value === "file")) {
      const [problem, holds] = PLAIN[key];
      if (!holds(value)) throw member.broken(problem);
      tree[key] = key === "pattern" ? this.#pattern(member.text, member) : value;
    }
  }

  #pattern(source: string, at: Part): string {
    const pattern = this.description.standIns.pattern(source);
    try {
      new RegExp(pattern, "u");
      return pattern;
    } catch {
      throw at.broken("is not a regular expression that barb can read");
    }
  }

  /** Checks an object against the one schema that its discriminating property names. */
  #discriminate(tree: Tree, schema: Part, isInherited: boolean): void {
    const { property, choices, otherwise, isComplete } = this.discriminators.of(schema);
    if (choices.size === 0) return;
    const { oneOf, anyOf } = tree;
    delete tree.oneOf;
    delete tree.anyOf;
    if (isInherited) return;
    const among = (values: unknown[]): Tree => ({
      required: [property],
      properties: { [property]: { enum: values } },
    });
    const branches = Array.from(choices, ([value, targets]) => {
      const others = targets.filter((it) => it.value !== schema.value);
      const schemas = others.map((it) => this.#referTo(it));
      const then = schemas.length > 1 ? { anyOf: schemas } : schemas[0] ?? true;
      return { if: among([value]), then };
    });
    const known = among([...choices.keys()]);
    const undecided = { ...oneOf ? { oneOf } : {}, ...anyOf ? { anyOf } : {} };
    const unknown = otherwise ? this.#referTo(otherwise) : isComplete ? known : undecided;
    const dispatch = {
      if: { type: "object" },
      then: { if: known, then: { allOf: branches }, else: unknown },
      else: undecided,
    };
    this.#origins.set(known, schema.get("discriminator")).set(undecided, schema);
    tree.allOf = [...tree.allOf as unknown[] ?? [], dispatch];
  }
}
