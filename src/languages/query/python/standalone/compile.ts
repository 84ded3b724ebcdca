// Writes a script as a Python program: its statements first, then the code that carries them out.
import type { RunOptions } from "../../../../session/options.ts";
import { locate, type Span } from "../../../../base/source.ts";
import { call, type Code, group, labelled, layOut, list } from "./python-layout.ts";
import { RUNTIME_MODULES } from "./runtime-modules.ts";
import { joinModules } from "../python-modules.ts";
import { pythonString } from "../../syntax/python-text.ts";
import { shellScriptOf } from "../../syntax/shell/shell-script.ts";
import type {
  QueryHandler,
  QueryRequest,
  QueryScript,
  QueryStatement,
  QueryText,
  QueryValue,
} from "../../syntax/tree.ts";
import { formEncodedIn, settableByPython } from "../../syntax/walk.ts";

/** The options that become the program's defaults. */
export const CARRIED = [
  "maxConcurrent",
  "rate",
  "retry",
  "baseDelay",
  "maxDelay",
  "retryUnsafe",
  "timeout",
  "noFail",
  "keepGoing",
  "logLevel",
] as const;

const CONSTANTS = new Map([["true", "True"], ["false", "False"], ["null", "None"]]);

export function compile({ source, statements }: QueryScript, options: RunOptions = {}): string {
  const { imports, code } = joinModules(RUNTIME_MODULES);
  const compiler = new Compiler(settableByPython(statements));
  compiler.define("script", statements);
  const defaults = CARRIED.flatMap((name) => {
    const key = name.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
    return options[name] === undefined ? [] : `"${key}": ${literal(JSON.stringify(options[name]))}`;
  });
  return [
    "#!/usr/bin/env python3\n" +
    "# Written by barb --compile-only. It needs Python 3.10; --help lists its flags.\n" +
    `${imports}\nFILE = ${pythonString(source.name)}\n` +
    `DEFAULTS: dict[str, Any] = ${layOut(group("{", defaults, "}"), 0)}\n`,
    `# The script. The first number of each part is its line in FILE.\n` +
    [...compiler.functions.values()].join("\n\n"),
    code,
    'if __name__ == "__main__":\n    sys.exit(main(FILE, script(), DEFAULTS))\n',
  ].join("\n\n");
}

class Compiler {
  /** One for the script and one for each loop, by name. */
  readonly functions = new Map<string, string>();

  constructor(private readonly setByPython: ReadonlySet<QueryStatement>) {}

  define(name: string, statements: readonly QueryStatement[]): void {
    // Takes its place before the loops that are in it.
    this.functions.set(name, "");
    const lines = statements.map((it) => `        ${layOut(this.#statement(it), 2)},\n`);
    this.functions.set(
      name,
      `def ${name}() -> list["Step"]:\n    return [\n${lines.join("")}    ]\n`,
    );
  }

  #statement(statement: QueryStatement): Code {
    const line = lineOf(statement);
    switch (statement.kind) {
      case "assignment": {
        const name = pythonString(statement.name);
        if (statement.value) return call("Assign", line, name, text(statement.value.parts, line));
        const late = this.setByPython.has(statement) ? ["python_may_set=True"] : [];
        return call("FromEnvironment", line, name, ...late);
      }
      case "python":
        return call("Python", line, pythonString(statement.code));
      case "shell": {
        const { code, fields, usesBackground } = shellScriptOf(statement.command);
        const items: Code[] = [line, pythonString(code)];
        if (fields.length > 0) {
          items.push(text(fields.map(({ field }) => field), line));
          items.push(labelled("forms=", list(fields.map(({ use }) => pythonString(use.form)))));
        }
        if (usesBackground) items.push("background=True");
        return call("Shell", ...items);
      }
      case "request":
        return call("Request", line, ...this.#request(statement, line));
    }
  }

  #request({ method, url, headers, body, handler }: QueryRequest, line: string): Code[] {
    const items = [pythonString(method), text(url.parts, line)];
    const encoded = formEncodedIn(url).map(String);
    if (encoded.length > 0) items.push(labelled("form_encoded=", list(encoded)));
    const pairs = headers.map(([name, { parts }]) =>
      call("", pythonString(name), text(parts, line))
    );
    if (pairs.length > 0) items.push(labelled("headers=", list(pairs)));
    if (body?.kind === "text") items.push(labelled("text=", text(body.parts, line)));
    else if (body) items.push(labelled("json=", value(body, line)));
    if (handler) items.push(labelled("handler=", this.#handler(handler)));
    return items;
  }

  #handler(handler: QueryHandler | undefined): Code {
    if (!handler) return "None";
    const line = lineOf(handler);
    switch (handler.kind) {
      case "capture":
        return call("Keep", line, pythonString(handler.name));
      case "array": {
        const items = list(handler.items.map((item) => this.#handler(item)));
        return call("Array", line, items, ...handler.isForEach ? ["for_each=True"] : []);
      }
      case "object": {
        const members = handler.fields.map((field) => {
          const path = list(field.path.map((step) => literal(JSON.stringify(step))));
          const optional = field.isOptional ? ["optional=True"] : [];
          return call("Member", lineOf(field), path, this.#handler(field.handler), ...optional);
        });
        return call("Object", line, list(members));
      }
      case "loop": {
        const itemHandler = this.#handler(handler.handler);
        const name = `loop_${this.functions.size}`;
        this.define(name, handler.statements);
        return call("Loop", line, itemHandler, name);
      }
      default:
        return call("Equal", line, value(handler, line));
    }
  }
}

function lineOf({ span }: { span: Span }): string {
  return String(locate(span).line);
}

function text(parts: QueryText["parts"], line: string): Code {
  return list(
    parts.map((part) => typeof part === "string" ? pythonString(part) : value(part, line)),
  );
}

/** `line` is the statement's, which a field on the same line need not repeat. */
function value(given: QueryValue | undefined, line: string): Code {
  if (!given) return "None";
  switch (given.kind) {
    case "literal":
      return literal(given.json);
    case "array":
      return list(given.items.map((item) => value(item, line)));
    case "object": {
      const members = [...given.fields].map(([key, it]) =>
        labelled(`${pythonString(key)}: `, value(it, line))
      );
      return group("{", members, "}");
    }
    default: {
      const ownLine = lineOf(given) === line ? [] : [`line=${lineOf(given)}`];
      const name = given.kind === "variable" ? "Variable" : "Expression";
      return call(name, pythonString(given.code), ...ownLine);
    }
  }
}

/** A JSON scalar in Python. A number whose spelling Python would change is kept as text. */
function literal(json: string): string {
  if (json.startsWith('"')) return pythonString(JSON.parse(json));
  const isPlain = /^-?\d{1,100}$/.test(json) ||
    (String(Number(json)) === json && !/e|\.0000/.test(json));
  return CONSTANTS.get(json) ?? (isPlain ? json : `number("${json}")`);
}
