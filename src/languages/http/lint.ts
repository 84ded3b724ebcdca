// What can be sent as it is written, but is unlikely to be meant.
import type { Log } from "../../base/log.ts";
import { type Span, textOf } from "../../base/source.ts";
import { isFormType } from "../../http/body/media-type.ts";
import { looksLikeGraphql } from "../../vars/fill-graphql.ts";
import { type Block, firstDoubtful } from "./body/blocks.ts";
import { charsetOf, isKnownCharset } from "./body/charset.ts";
import { firstUnjoined } from "./body/form.ts";
import type { Draft } from "./draft.ts";
import { REFERENCE } from "./variables/resolver.ts";

const REQUEST_LINE = /^(?:GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) +(?:https?:\/\/|\{\{)/;

/** It names a file as `<`, `>` and `>>` do, but is indented, lacks the space, or is no script. */
const NEAR_FILE_LINE =
  /^(?:\s+<@?\s*|<@?(?!\s)|\s*>(?:>!?)?\s*)(?:\.{1,2}\/[^\s<>]+|[\w-]+\.(?:json|xml|txt|csv|[jt]s))\s*$/;

const WITHOUT_EFFECT = new Map([
  ["note", "barb does not ask before it sends a request with @note"],
  ["connectiontimeout", "@connection-timeout has no effect: barb has one limit, set by @timeout"],
]);

export function lint(draft: Draft, log: Log): void {
  const { written: { body, dropped, tags }, needs, type } = draft;
  if (draft.body) lintBody(draft.body.blocks, type, log);
  // The parts of a batch are requests.
  const isBatch = body.length > 0 && textOf(body[0]).startsWith("--");
  const second = isBatch ? undefined : body.find((line) => REQUEST_LINE.test(textOf(line)));
  if (second) {
    log("warning", "this line is sent as part of the body of the request above", {
      at: second,
      hint: "put ### above it to make it a request",
    });
  }
  if (dropped && /^text\/(?!xml|html|json)/i.test(type ?? "")) {
    log("warning", "the body ends above this line, which is taken for a comment or a variable", {
      at: dropped,
      hint: "to send it, put the body in a file and write < PATH; if not, put ### above it",
    });
  }
  for (const { name, span } of tags) {
    if (WITHOUT_EFFECT.has(name)) log("warning", WITHOUT_EFFECT.get(name)!, { at: span });
  }
  const linked = new Set(needs.references.map(({ placeholder }) => placeholder));
  for (const placeholder of needs.placeholders) {
    const request = REFERENCE.exec(placeholder.name)?.[1];
    if (request === undefined || linked.has(placeholder)) continue;
    log("warning", `this file has no request called ${request}`, { at: placeholder.span });
  }
}

function lintBody(blocks: readonly Block[], type: string | undefined, log: Log): void {
  const advise = (at: Span | undefined, message: string, hint: string): void =>
    at && log("warning", message, { at, hint, isAdvice: true });
  const [{ lines }] = blocks;
  advise(
    firstDoubtful(blocks),
    "this line is sent as part of the body, where the editors take it for a comment",
    "move a comment above the request line; if it is content, send a file with < PATH",
  );
  advise(
    isFormType(type) ? firstUnjoined(lines) : undefined,
    "this line is sent as part of the value above",
    "start it with & to make it a field",
  );
  advise(
    blocks.flatMap((it) => it.lines).find((line) => NEAR_FILE_LINE.test(textOf(line))),
    "this line is sent as text",
    "write < PATH, >> PATH or > SCRIPT.js at the start of the line, with the space",
  );
  const isQuery = type === undefined && lines.length > 0 &&
    /^\s*(?:query|mutation)\b/.test(textOf(lines[0])) &&
    looksLikeGraphql(lines.slice(0, 100).map(textOf).join("\n"));
  advise(
    isQuery ? lines[0] : undefined,
    "this GraphQL query is sent as it is, with no type",
    "with Content-Type: application/json, it is sent as JSON",
  );
  for (const { lines, type } of blocks) {
    const charset = charsetOf(type);
    if (charset === undefined || charset.includes("{{") || isKnownCharset(charset)) continue;
    const line = lines.find((line) => /\P{ASCII}/u.test(textOf(line)));
    advise(line, `this text is sent as UTF-8: barb does not know ${charset}`, "check the charset");
  }
}
