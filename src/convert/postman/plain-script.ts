// A script that does nothing but check the status or capture fields, as the lines that say the same.
import { type AnyNode, literalOf, nodesOf, pathOf } from "../../script/syntax.ts";
import { comments, directive, type Line } from "../request.ts";

const SETTER =
  /^(?:pm\.(?:variables|environment|globals|collectionVariables)\.set|postman\.set(?:Environment|Global)Variable|bru\.set(?:Env|GlobalEnv|Collection)?Var)$/;
const STATUS = /^(?:pm\.response\.code|responseCode\.code|res\.status|res\.getStatus\(\))$/;
const BODY = /^(?:pm\.response\.json\(\)|JSON\.parse\(responseBody\)|res\.body|res\.getBody\(\))$/;
const EQUALS = /^\?\.to(?:\.be|\.deep)?\.(?:eql|eq|equals?)$/;

/** Undefined if it does anything else. `nameOf` gives barb's name for a variable. */
export function plainLines(code: string, nameOf: (given: string) => string): Line[] | undefined {
  const program = nodesOf(code)?.[0][0];
  if (program?.type !== "Program") return undefined;
  const lines: Line[] = [];
  /** The parts of the body that have a name. Reading one can fail, so a capture must do the same. */
  const unused = new Set<string>();
  const textOf = ({ start, end }: AnyNode): string => code.slice(start, end).replace(/\s/g, "");

  function fieldOf(node: AnyNode, names: Map<string, string>): string | undefined {
    if (BODY.test(textOf(node))) return "$";
    if (node.type === "Identifier") return names.get(node.name);
    if (node.type !== "MemberExpression") return undefined;
    const { object, property, computed } = node;
    const key = computed ? literalOf(property) : pathOf(property);
    const index = computed && /^(?:0|[1-9]\d{0,8})$/.test(textOf(property));
    const isName = key !== undefined && /^[a-z_][\w-]*$/i.test(key) && key !== "length";
    const holder = (index || isName) && fieldOf(object, names);
    if (!holder) return undefined;
    return holder +
      (index ? `[${textOf(property)}]` : key!.includes("-") ? `["${key}"]` : `.${key}`);
  }

  function status(node: AnyNode): boolean {
    const isCode = /^[1-5]\d\d$/.test(textOf(node));
    return isCode && lines.push(directive("expect", `status ${textOf(node)}`)) > 0;
  }

  function read(node: AnyNode, names: Map<string, string>): boolean {
    switch (node.type) {
      case "EmptyStatement":
        return true;
      case "BlockStatement": {
        const inner = new Map(names);
        return node.body.every((it) => read(it, inner));
      }
      case "ExpressionStatement":
        return read(node.expression, names);
      case "VariableDeclaration":
        return node.declarations.every(({ id, init }) => {
          const field = init && id.type === "Identifier" && fieldOf(init, names);
          return field && names.set(id.name, field) && unused.add(field);
        });
      case "AssignmentExpression": {
        const { left, right } = node;
        const title = left.type === "MemberExpression" && pathOf(left.object) === "tests" &&
          node.operator === "=" && literalOf(left.property);
        if (!title || right.type !== "BinaryExpression") return false;
        lines.push(...comments(title.toWellFormed()));
        return /^===?$/.test(right.operator) && STATUS.test(textOf(right.left)) &&
          status(right.right);
      }
      case "CallExpression":
        return readCall(node.callee, node.arguments, names);
      default:
        return false;
    }
  }

  function readCall(callee: AnyNode, given: AnyNode[], names: Map<string, string>): boolean {
    const [path, [first, second]] = [pathOf(callee), given];
    if (given.length === 1) {
      const subject = /^(?:pm\.)?expect\((.*)\)\.to[.\w]+$/.exec(textOf(callee))?.[1] ?? "";
      const isCheck = path === "pm.response.to.have.status" ||
        (EQUALS.test(path) && STATUS.test(subject));
      return isCheck && status(first);
    }
    const name = literalOf(first)?.toWellFormed();
    if (given.length !== 2 || !name) return false;
    if (path === "pm.test" || path === "test") {
      lines.push(...comments(name));
      return "params" in second && second.params.length === 0 && !second.generator &&
        read(second.body, names);
    }
    const field = SETTER.test(path) && fieldOf(second, names);
    if (!field || field === "$") return false;
    for (const part of unused) {
      if ([".", "["].some((next) => `${field}.`.startsWith(part + next))) unused.delete(part);
    }
    lines.push({ kind: "capture", name: nameOf(name), value: field });
    return true;
  }

  const names = new Map<string, string>();
  return program.body.every((it) => read(it, names)) && unused.size === 0 ? lines : undefined;
}
