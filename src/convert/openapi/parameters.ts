// An operation's parameters: the required ones as placeholders, and the others as comments.
import { type Fields, fieldsOf, isFields, listOf, stringOf } from "../../json/fields.ts";
import { markWithDefault, variableMark } from "../marked-text.ts";
import { identifier } from "../names.ts";
import type { Project } from "../project.ts";
import { comments, header, type Line, unconverted } from "../request.ts";
import { isSecretField } from "../write/secret-names.ts";
import type { Description } from "./description.ts";
import { givenExamples, ownExamples } from "./example.ts";
import { flatSchema, typeOf } from "./flat-schema.ts";

/** OpenAPI says these another way, and has them ignored as parameters. */
const IGNORED_HEADER = /^(?:accept|content-type|content-length)$/i;

const SEPARATORS = new Map([["spaceDelimited", " "], ["pipeDelimited", "|"], [
  "tabDelimited",
  "\t",
]]);
/** An example may be of any length, and a file is to stay readable. */
const MAX_REPEATS = 16;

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
      return leadInPath(parameter) + this.#placeholder(parameter);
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

  /** A list or an object is spread over several parameters, unless its style says not. */
  #query(parameter: Fields): Line[] {
    const name = stringOf(parameter.name);
    const schema = flatSchema(parameter.schema, this.description);
    const value = this.#value(parameter);
    const isSpread = isSpreadInQuery(parameter);
    if (isSpread && Array.isArray(value) && value.length > 1) {
      return value.slice(0, MAX_REPEATS).map((item, index) => {
        const text = this.#mark(
          index === 0 ? name : `${name} ${index + 1}`,
          isSecretField(name) ? "" : item,
        );
        return { kind: "query", name, value: text };
      });
    }
    if (isSpread && (typeOf(schema) === "object" || parameter.style === "deepObject")) {
      return this.#spreadObject(parameter, schema);
    }
    return [{ kind: "query", name, value: this.#placeholder(parameter) }];
  }

  #spreadObject(parameter: Fields, schema: Fields): Line[] {
    const name = stringOf(parameter.name);
    const isDeep = parameter.style === "deepObject";
    const example = fieldsOf(this.#example(parameter, schema));
    const properties = fieldsOf(schema.properties);
    const keys = Object.keys({ ...properties, ...example });
    if (keys.length === 0) {
      const text = `parameter ${name}: write a line such as #@query ${
        isDeep ? `${name}[KEY]` : "KEY"
      }=VALUE for each of its fields`;
      const lines = parameter.required === true ? [unconverted(text)] : comments(text);
      return lines.map((line) => ({ ...line, isDisabled: false }));
    }
    const needed = schema.required ? listOf(schema.required) : Object.keys(example);
    return keys.map((key, index): Line => {
      const field = isDeep ? `${name}[${key}]` : key;
      const isNeeded = needed.length > 0 ? needed.includes(key) : index === 0;
      const isDisabled = parameter.required !== true || !isNeeded;
      const inner = { name: field, schema: properties[key], example: example[key] };
      return { kind: "query", name: field, value: this.#placeholder(inner), isDisabled };
    });
  }

  #placeholder(parameter: Fields): string {
    const value = this.#value(parameter);
    const isExploded = parameter.explode === true;
    const items = isFields(value)
      ? Object.entries(value).flatMap(([key, it]) =>
        isExploded ? [`${key}=${stringOf(it)}`] : [key, it]
      )
      : [value].flat();
    const text = parameter.content ? value : items.map(stringOf).join(separatorOf(parameter));
    return this.#mark(stringOf(parameter.name), text);
  }

  #mark(given: string, value: unknown): string {
    const name = this.project.variables.nameFor(
      `parameter ${given.toLowerCase()}`,
      identifier(given),
    );
    return markWithDefault(name, isSecretField(given) ? "" : stringOf(value)) ?? variableMark(name);
  }

  /** An example is a default only where a request changes nothing: it may name a real record. */
  #value(parameter: Fields): unknown {
    const schema = flatSchema(parameter.schema, this.description);
    const choices = listOf(schema.enum);
    const fixed = schema.const ?? schema.default ?? (choices.length === 1 ? choices[0] : undefined);
    // A cookie's example may be someone's session.
    const takesExample = this.isSafe && parameter.in !== "cookie";
    return fixed ?? (takesExample ? this.#example(parameter, schema) : undefined);
  }

  #example(parameter: Fields, schema: Fields): unknown {
    return givenExamples(parameter, this.description)[0] ?? ownExamples(schema)[0];
  }

  #note(parameter: Fields): Line[] {
    const schema = flatSchema(parameter.schema, this.description);
    const inner = typeOf(schema) === "array" ? flatSchema(schema.items, this.description) : schema;
    const values = listOf(inner.enum).slice(0, 12);
    const choices = values.length > 1 ? values.map(stringOf).join(", ") : "";
    const about = firstSentence(parameter.description ?? fieldsOf(parameter.schema).description);
    const text = [about, choices && `(${choices.slice(0, 200)})`, spellingOf(parameter, schema)]
      .filter(Boolean).join(" ");
    return text === "" ? [] : comments(`${stringOf(parameter.name)}: ${text}`);
  }
}

function isSpreadInQuery({ style = "form", explode, content }: Fields): boolean {
  return style === "deepObject" || (!content && (explode ?? style === "form") === true);
}

function leadInPath({ name, style }: Fields): string {
  return style === "matrix" ? `;${stringOf(name)}=` : style === "label" ? "." : "";
}

function separatorOf(parameter: Fields): string {
  const exploded = parameter.explode === true && leadInPath(parameter);
  return exploded || (SEPARATORS.get(stringOf(parameter.style)) ?? ",");
}

/** How to write a value of several parts into the one placeholder. */
function spellingOf(parameter: Fields, schema: Fields): string {
  const [type] = Object.keys(fieldsOf(parameter.content));
  if (type) return `Written as ${type}.`;
  if (parameter.in === "query" && isSpreadInQuery(parameter)) return "";
  const separator = JSON.stringify(separatorOf(parameter));
  if (typeOf(schema) === "array") return `Items are joined by ${separator}.`;
  const parts = parameter.explode === true ? "KEY=VALUE pairs" : "Keys and values";
  return typeOf(schema) === "object" ? `${parts} are joined by ${separator}.` : "";
}

export function firstSentence(description: unknown): string {
  const [paragraph] = stringOf(description).slice(0, 2000).trim().split(/\n\s*\n/, 1);
  const [sentence] = paragraph.replace(/\s+/g, " ").split(/(?<=[a-z)`]{2}\.) /, 1);
  const characters = [...sentence.toWellFormed()];
  return characters.length > 160 ? `${characters.slice(0, 157).join("")}...` : characters.join("");
}
