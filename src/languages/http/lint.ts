// What can be sent as it is written, but is unlikely to be meant.
import type { Log } from "../../base/log.ts";
import { textOf } from "../../base/source.ts";
import type { Draft } from "./draft.ts";
import { REFERENCE } from "./variables/meanings.ts";

const REQUEST_LINE = /^(?:GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) +(?:https?:\/\/|\{\{)/;

export function lint({ written: { body, tags }, needs }: Draft, log: Log): void {
  // The parts of a batch are requests.
  const isBatch = body.length > 0 && textOf(body[0]).startsWith("--");
  const second = isBatch ? undefined : body.find((line) => REQUEST_LINE.test(textOf(line)));
  if (second) {
    log("warning", "this line is sent as part of the body of the request above", {
      at: second,
      hint: "put ### above it to make it a request",
    });
  }
  for (const { name, span } of tags) {
    if (name !== "note") continue;
    log("warning", "barb does not ask before it sends a request with @note", { at: span });
  }
  const linked = new Set(needs.references.map(({ placeholder }) => placeholder));
  for (const placeholder of needs.placeholders) {
    const request = REFERENCE.exec(placeholder.name)?.[1];
    if (request === undefined || linked.has(placeholder)) continue;
    log("warning", `this file has no request called ${request}`, { at: placeholder.span });
  }
}
