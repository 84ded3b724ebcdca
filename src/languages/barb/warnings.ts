import { placeKey } from "../../base/log.ts";
import { type Source, type Span, textOf } from "../../base/source.ts";
import { capturedNames, setNames } from "../../flow/plan/variable-use.ts";
import type { ReadContext, RequestSpec } from "../../flow/request-spec.ts";
import { placeholdersOf } from "../../vars/template.ts";
import { overlay, PENDING, type Value, type Variables } from "../../vars/variables.ts";
import { bracedNames } from "./braced-names.ts";
import { type Draft, hasDirective, treeOf } from "./draft.ts";
import { lint, spacedDirectives, type Warning } from "./lint.ts";

/** Logs what is legal in one file but most likely a slip, once for each place. */
export class Warnings {
  /** The names that the requests so far set or capture. */
  readonly #known = new Map<string, Value>();

  constructor(private readonly context: ReadContext) {}

  aboutFile(source: Source): void {
    for (const warning of spacedDirectives(source)) this.#advise(warning);
    for (const { 0: line, index: start } of source.text.matchAll(/^# UNCONVERTED.*/gm)) {
      this.context.session.unconvertedFiles.add(source.name);
      const hint = "write it as a check or a capture, or remove it, and then take this comment out";
      this.#warn(
        "an import could not convert this",
        { source, start, end: start + line.length },
        hint,
      );
    }
  }

  aboutRequest(draft: Draft, spec: RequestSpec): void {
    if (!draft.url) return;
    const { session, configuration } = this.context;
    for (const part of draft.url.parts) {
      if (typeof part === "string") session.secrets.noticeParameters(part);
    }
    for (const name of setNames(spec)) this.#known.set(name, PENDING);
    for (const warning of lateSettings(spec)) this.#advise(warning);
    let tree = treeOf(draft);
    // The type of the body may come from --hdr.
    const types = session.overrides.headers.filter(({ name }) => /^content-type$/i.test(name));
    tree = { ...tree, headers: [...types, ...tree.headers] };
    if (hasDirective(draft, "graphql")) {
      // Its text is a query whatever the method, and may hold comments.
      const span = { source: { name: "", text: "application/graphql" }, start: 0, end: 19 };
      const headers = [{ name: "Content-Type", value: { parts: [], span } }, ...tree.headers];
      tree = { ...tree, method: "POST", headers };
    }
    const variables = overlay(this.#known, configuration);
    const hasRows = (session.options.each ?? spec.cases) !== undefined;
    for (const { message, at, hint } of lint(tree, variables, hasRows)) {
      this.#warn(message, at, hint);
    }
    for (const name of capturedNames(spec)) this.#known.set(name, PENDING);
    for (const warning of bracesInMessages(spec, variables)) this.#advise(warning);
  }

  #warn(message: string, at: Span, hint: string): void {
    // Several files may use the same shared lines.
    this.context.session.warnOnce(message, { at, hint }, placeKey({ at }));
  }

  #advise({ message, at, hint }: Warning): void {
    this.context.session.warnOnce(message, { at, hint, isAdvice: true });
  }
}

/** A comparison that takes its default, since the line that sets its variable comes after it. */
function lateSettings({ hooks }: RequestSpec): Warning[] {
  return hooks.flatMap(({ skipReason, templates }, at) => {
    if (!skipReason || templates.length < 2) return [];
    const firstSetter = (name: string): number => hooks.findIndex((it) => it.sets?.includes(name));
    return templates.flatMap(placeholdersOf).filter(({ name }) => firstSetter(name) > at)
      .map(({ name, span }) => ({
        message: `this condition does not see the #@set of ${name} below it`,
        at: span,
        hint: "move the #@set above it",
      }));
  });
}

/** The lines around a `#@send` take `{NAME}`, but a message is filled as a body is. */
function bracesInMessages({ turns = [] }: RequestSpec, variables: Variables): Warning[] {
  const braced = turns.flatMap((it) =>
    it.kind === "send" && !it.isFile ? bracedNames(it.template) : []
  );
  const names = new Set(braced.length > 0 ? variables.names() : []);
  return braced.filter(({ name }) => names.has(name)).map(({ name, warning: { at } }) => ({
    message: `${textOf(at)} is sent as it is: in a message, the placeholder is $<${name}>`,
    at,
    hint: `write $<${name}>`,
  }));
}
