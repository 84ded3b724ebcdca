// Turns the statements of one script into lines. What has no equal stays as a marked comment.
import type { AnyNode, CallExpression, IfStatement } from "acorn";
import { comments, type Line, unconverted } from "../../request.ts";
import type { CollectionVariables } from "../variables.ts";
import { assertionOf } from "./assertions.ts";
import { jqIn, not, truthOf } from "./conditions.ts";
import { evaluate, keyOf, member, propertyOf } from "./expressions.ts";
import { type Earlier, type Frame, LineWriter } from "./line-writer.ts";
import { Scope } from "./scope.ts";
import {
  countedLoop,
  dottedName,
  isFunction,
  namesChangedBy,
  namesIn,
  onlyLogs,
  parseScript,
  SETTER,
  statementCount,
  variablesSetBy,
} from "./syntax.ts";
import {
  isInBody,
  itemAt,
  jqOf,
  literal,
  stringIn,
  Unsupported,
  unsupported,
  type Value,
} from "./values.ts";

export interface ScriptContext {
  readonly variables: CollectionVariables;
  /** It runs before the request. */
  readonly isBefore: boolean;
  readonly earlier: Earlier;
  /** Keeps a schema in a file, and gives its path. */
  keepSchema(text: string): string;
}

export interface ScriptResult {
  readonly lines: readonly Line[];
  readonly converted: number;
  readonly unconverted: number;
}

const MAX_NESTING = 32;
const SUCCESS = /^status (?:2[\dx]{2}(?:,2[\dx]{2})*|< [34]00)$/;

export function readScript(text: string, context: ScriptContext): ScriptResult {
  const program = parseScript(text);
  if (!program) return { lines: [unconverted(text.trim())], converted: 0, unconverted: 1 };
  return new ScriptReader(text, context).read(program.body);
}

class ScriptReader {
  readonly #scope: Scope;
  readonly #writer: LineWriter;
  /** The statement that last gave each name its value. */
  readonly #declarations = new Map<string, AnyNode>();
  #depth = 0;
  #converted = 0;
  #unconverted = 0;

  constructor(private readonly text: string, private readonly context: ScriptContext) {
    this.#scope = new Scope(context.variables, context.isBefore, context.keepSchema);
    this.#writer = new LineWriter(this.#scope, context.earlier);
  }

  read(statements: readonly AnyNode[]): ScriptResult {
    for (const statement of statements) this.#attempt(statement);
    return {
      lines: this.#writer.finish(),
      converted: this.#converted,
      unconverted: this.#unconverted,
    };
  }

  #attempt(node: AnyNode): void {
    const { lines } = this.#scope;
    const lineCount = lines.length;
    this.#depth++;
    try {
      if (this.#depth > MAX_NESTING) unsupported();
      this.#statement(node);
    } catch (thrown) {
      // An expression of thousands of terms is deeper than the stack.
      if (!(thrown instanceof Unsupported || thrown instanceof RangeError)) throw thrown;
      lines.length = lineCount;
      this.#giveUp(node);
    } finally {
      this.#depth--;
    }
  }

  #giveUp(node: AnyNode): void {
    const { lines, locals, assigned } = this.#scope;
    const needed = this.#takeDeclarations(node).map((it) => `\n// given ${this.#textOf(it)}`);
    lines.push(unconverted(this.#textOf(node) + needed.join("")));
    this.#unconverted += statementCount(node);
    for (const name of namesChangedBy(node)) locals.set(name, undefined);
    for (const name of variablesSetBy(node)) assigned.set(name, undefined);
  }

  #declare(node: AnyNode): void {
    for (const name of namesChangedBy(node)) this.#declarations.set(name, node);
  }

  /** A declaration leaves no line, so the first comment that needs it shows it. */
  #takeDeclarations(node: AnyNode): AnyNode[] {
    const needed = new Set([node]);
    for (const user of needed) {
      for (const name of namesIn(user)) {
        needed.add(this.#declarations.get(name) ?? node);
        this.#declarations.delete(name);
      }
    }
    return [...needed].slice(1).sort((left, right) => left.start - right.start);
  }

  #textOf({ start, end }: AnyNode): string {
    const before = this.text.slice(Math.max(0, start - 80), start);
    const indent = /(?:^|\n)([ \t]*)[^\n]*$/.exec(before)?.[1] ?? "";
    return this.text.slice(start, end).replaceAll(`\n${indent}`, "\n");
  }

  #statement(node: AnyNode): void {
    switch (node.type) {
      case "EmptyStatement":
        return;
      case "BlockStatement":
        return this.#block(node.body);
      case "IfStatement":
        return this.#if(node);
      case "ForOfStatement": {
        const name = node.left.type === "VariableDeclaration"
          ? node.left.declarations[0].id
          : node.left;
        return this.#forEach(node.right, [name], node.body);
      }
      case "ForStatement": {
        const { counter, list } = countedLoop(node) ?? unsupported();
        return this.#loop(
          list,
          [counter],
          node.body,
          (item, list) => ({ kind: "index", list, item }),
        );
      }
      case "TryStatement":
        // Where the script would only log that it could not read the answer, the request fails.
        if (node.finalizer || !onlyLogs(node.handler!.body)) unsupported();
        return this.#statement(node.block);
      case "VariableDeclaration":
        for (const { id, init } of node.declarations) {
          this.#bind(id, init ? evaluate(init, this.#scope) : literal(undefined));
        }
        this.#declare(node);
        this.#converted++;
        return;
      case "ExpressionStatement":
        return this.#statement(node.expression);
      case "CallExpression":
        return this.#call(node);
      case "AssignmentExpression":
        if (node.operator !== "=") unsupported();
        this.#assign(node.left, node.right);
        this.#declare(node);
        this.#converted++;
        return;
      default:
        return this.#assert(node);
    }
  }

  /** A `let` or `const` ends with its block, where the name is what it was before. */
  #block(statements: readonly AnyNode[], isBody: boolean = false): void {
    const { locals } = this.#scope;
    const outer = statements
      .flatMap((it) =>
        it.type === "VariableDeclaration" && (isBody || it.kind !== "var") ? it.declarations : []
      )
      .flatMap(namesChangedBy)
      .map((name) => [name, locals.get(name)] as const);
    for (const statement of statements) this.#attempt(statement);
    for (const [name, value] of outer) locals.set(name, value);
  }

  #bind(pattern: AnyNode, value: Value): void {
    const scope = this.#scope;
    if (pattern.type === "Identifier") scope.locals.set(pattern.name, value);
    else if (pattern.type === "ArrayPattern") {
      for (const [index, it] of pattern.elements.entries()) {
        if (it) this.#bind(it, member(value, index, scope));
      }
    } else if (pattern.type !== "ObjectPattern") unsupported();
    else {
      for (const it of pattern.properties) {
        if (it.type !== "Property") unsupported();
        this.#bind(it.value, member(value, keyOf(it.key, it.computed, scope), scope));
      }
    }
  }

  #assign(target: AnyNode, source: AnyNode): void {
    const scope = this.#scope;
    if (target.type !== "MemberExpression") return this.#bind(target, evaluate(source, scope));
    if (dottedName(target.object) !== "tests" || scope.isBefore) unsupported();
    const condition = truthOf(evaluate(source, scope));
    this.#writer.expect(condition);
    if (!target.computed || target.property.type === "Literal") {
      scope.locals.set(`tests.${propertyOf(target, scope)}`, { kind: "condition", condition });
    }
  }

  #call(node: CallExpression): void {
    const { callee, arguments: [first, second] } = node;
    const name = dottedName(callee);
    if (name.startsWith("console.")) return;
    if (name === "pm.test" && second) return this.#test(first, second);
    if (callee.type === "MemberExpression" && dottedName(callee.property) === "forEach") {
      return isFunction(first)
        ? this.#forEach(callee.object, first.params, first.body)
        : unsupported();
    }
    if (!SETTER.test(name) || !second) return this.#assert(node);
    this.#writer.set(stringIn(evaluate(first, this.#scope)), evaluate(second, this.#scope));
    this.#converted++;
  }

  #test(title: AnyNode, callback: AnyNode): void {
    if (!isFunction(callback)) unsupported();
    const { lines } = this.#scope;
    if (title.type === "Literal") lines.push(...comments(String(title.value).toWellFormed()));
    this.#block(
      callback.body.type === "BlockStatement" ? callback.body.body : [callback.body],
      true,
    );
  }

  #assert(node: AnyNode): void {
    this.#writer.expect(assertionOf(node, this.#scope) ?? unsupported());
    this.#converted++;
  }

  #if({ test, consequent, alternate: otherwise }: IfStatement): void {
    const alternate = otherwise && !onlyLogs(otherwise) ? otherwise : undefined;
    const flag = test.type === "UnaryExpression" && test.operator === "!" &&
      this.#switchIn(test.argument);
    if (flag && !alternate) {
      this.#scope.lines.push(...comments(`Postman skips what follows if ${flag} is set.`));
      return this.#attempt(consequent);
    }
    const condition = truthOf(evaluate(test, this.#scope));
    if (condition === false) return unsupported();
    const open = this.#writer.openChecks(condition);
    if (
      open.length > 0 && open.every((check) => SUCCESS.test(check)) &&
      this.#writer.frames.length === 0
    ) {
      // A check cannot depend on the status, so the status that the script is written for is one.
      this.#writer.expect(condition);
    } else if (open.length > 0) {
      const guards = this.#writer.settled(
        [jqIn(condition), alternate ? jqIn(not(condition)) : ""],
        [consequent, ...alternate ? [alternate] : []].flatMap(variablesSetBy),
      );
      this.#within({ guard: guards[0] }, consequent);
      if (alternate) this.#within({ guard: guards[1] }, alternate);
      return;
    }
    // Where the condition is false, the request has failed anyway.
    this.#attempt(consequent);
    if (alternate) this.#giveUp(alternate);
  }

  /** The name of a variable that nothing in the collection sets, if the node reads one. */
  #switchIn(node: AnyNode): string | undefined {
    const given = /^(?:environment|globals)\.(\w+)$/.exec(dottedName(node))?.[1];
    return given && !this.context.variables.isKnown(given) ? given : undefined;
  }

  #forEach(list: AnyNode, parameters: readonly AnyNode[], body: AnyNode): void {
    if (parameters[0]?.type !== "Identifier") unsupported();
    this.#loop(list, parameters.map(dottedName), body, itemAt);
  }

  /** `first` gives the value of the first of the loop's `names`. */
  #loop(
    node: AnyNode,
    names: readonly string[],
    body: AnyNode,
    first: (item: string, list: string) => Value,
  ): void {
    const scope = this.#scope;
    const items = evaluate(node, scope);
    const list = isInBody(items) ? jqOf(items) : unsupported();
    // A name that the loop changes differs from one round to the next.
    for (const name of namesChangedBy(body)) scope.locals.set(name, undefined);
    scope.inLoop(names, (item) => {
      scope.locals.set(names[0], first(item, list));
      this.#within({ list, item }, body);
    });
  }

  #within(frame: Frame, body: AnyNode): void {
    const scope = this.#scope;
    this.#writer.frames.push(frame);
    this.#attempt(body);
    this.#writer.frames.pop();
    for (const name of namesChangedBy(body)) scope.locals.set(name, undefined);
    for (const name of variablesSetBy(body)) scope.assigned.delete(name);
  }
}
