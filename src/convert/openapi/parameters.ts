// An operation's parameters: the required ones as placeholders, and the others as comments.
import { type Fields, fieldsOf, isFields, listOf, stringOf } from "../fields.ts";
import { markWithDefault, variableMark } from "../marked-text.ts";
import { identifier } from "../names.ts";
import type { Project } from "../project.ts";
import { comments, header, type Line } from "../request.ts";
import { isSecretField } from "../write/secret-mover.ts";
import type { Description } from "./description.ts";
import { flatSchema, givenExample, ownExample, typeOf } from "./example.ts";

/** OpenAPI says these another way, and has them ignored as parameters. */
const IGNORED_HEADER = /^(?:accept|content-type|content-length)$/i;

export class Parameters {
  readonly #all: Fields[];

  /** Of two in `given` with one name and place, the later counts. */
  constructor(
    given: readonly unknown[],
    private readonly isSafe: boolean,
    private readonly description: Description,
    private readonly project: Project,
  ) {
    const resolved = given.map((it) => description.resolve(it)).filter(({ name }) => name);
    this.#all = [...new Map(resolved.map((it) => [`${it.in} ${it.name}`, it])).values()];
  }

  /** The path with its placeholders, and a comment on each. */
  fillPath(path: string): [path: string, notes: Line[]] {
    const notes: Line[] = [];
    const filled = path.replace(/\{([^{}]+)\}/g, (_, name: string) => {
      const parameter = this.#all.find((it) => it.in === "path" && it.name === name) ?? { name };
      notes.push(...this.#note(parameter));
      return this.#placeholder(parameter);
    });
    return [filled, notes];
  }

  /** `taken` has the headers that the login sets, in lower case. */
  lines(taken: ReadonlySet<string>): Line[] {
    const lines: Line[] = [];
    const cookies: string[] = [];
    for (const parameter of this.#all) {
      const name = stringOf(parameter.name);
      const isDisabled = parameter.required !== true;
      const isOwn = !IGNORED_HEADER.test(name) && !taken.has(name.toLowerCase());
      if (parameter.in === "query") {
        lines.push(...this.#note(parameter));
        for (const line of this.#query(parameter)) lines.push({ isDisabled, ...line });
      } else if (parameter.in === "header" && isOwn) {
        const line = header(name, this.#placeholder(parameter));
        lines.push(...this.#note(parameter), { ...line, isDisabled });
      } else if (parameter.in === "cookie") {
        const pair = `${name}=${this.#placeholder(parameter)}`;
        if (isDisabled) lines.push({ ...header("Cookie", pair), isDisabled });
        else cookies.push(pair);
      }
    }
    return cookies.length > 0 ? [...lines, header("Cookie", cookies.join("; "))] : lines;
  }

  /** An object is spread over a parameter for each of its properties, unless its style says not. */
  #query(parameter: Fields): Line[] {
    const name = stringOf(parameter.name);
    const { properties, required } = flatSchema(parameter.schema, this.description);
    const isDeep = parameter.style === "deepObject";
    if (!isFields(properties) || (parameter.explode === false && !isDeep)) {
      return [{ kind: "query", name, value: this.#placeholder(parameter) }];
    }
    return Object.entries(properties).map(([key, schema], index): Line => {
      const field = isDeep ? `${name}[${key}]` : key;
      const isNeeded = required ? listOf(required).includes(key) : index === 0;
      const isDisabled = parameter.required !== true || !isNeeded;
      const value = this.#placeholder({ name: field, schema });
      return { kind: "query", name: field, value, isDisabled };
    });
  }

  /** An example is a default only where a request changes nothing: it may name a real record. */
  #placeholder(parameter: Fields): string {
    const given = stringOf(parameter.name);
    const name = this.project.variables.nameFor(
      `parameter ${given.toLowerCase()}`,
      identifier(given),
    );
    const schema = flatSchema(parameter.schema, this.description);
    const choices = listOf(schema.enum);
    const fixed = schema.const ?? schema.default ?? (choices.length === 1 ? choices[0] : undefined);
    const value = fixed ?? (this.isSafe ? this.#example(parameter, schema) : undefined);
    const fallback = isSecretField(given) ? "" : stringOf(listOf(value)[0] ?? value);
    return markWithDefault(name, fallback) ?? variableMark(name);
  }

  #example(parameter: Fields, schema: Fields): unknown {
    return givenExample(parameter, this.description) ?? ownExample(schema);
  }

  #note(parameter: Fields): Line[] {
    const schema = flatSchema(parameter.schema, this.description);
    const inner = typeOf(schema) === "array" ? flatSchema(schema.items, this.description) : schema;
    const values = listOf(inner.enum).slice(0, 12);
    const choices = values.length > 1 ? values.map(stringOf).join(", ") : "";
    const about = firstSentence(parameter.description ?? fieldsOf(parameter.schema).description);
    const text = [about, choices && `(${choices.slice(0, 200)})`].filter(Boolean).join(" ");
    return text === "" ? [] : comments(`${stringOf(parameter.name)}: ${text}`);
  }
}

export function firstSentence(description: unknown): string {
  const [paragraph] = stringOf(description).slice(0, 2000).trim().split(/\n\s*\n/, 1);
  const [sentence] = paragraph.replace(/\s+/g, " ").split(/(?<=[a-z)`]{2}\.) /, 1);
  const characters = [...sentence.toWellFormed()];
  return characters.length > 160 ? `${characters.slice(0, 157).join("")}...` : characters.join("");
}
