// What can be sent as it is written, but is unlikely to be meant.
import type { Log } from "../../base/log.ts";
import { textOf } from "../../base/source.ts";
import type { Draft } from "./draft.ts";
import { REFERENCE } from "./variables/resolver.ts";

const REQUEST_LINE = /^(?:GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) +(?:https?:\/\/|\{\{)/;

const WITHOUT_EFFECT = new Map([
  ["note", "barb does not ask before it sends a request with @note"],
  ["connectiontimeout", "@connection-timeout has no effect: barb has one limit, set by @timeout"],
]);

export function lint({ written: { body, dropped, tags }, needs, type }: Draft, log: Log): void {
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
