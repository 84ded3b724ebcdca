import { isBinary } from "../http/body/charset.ts";
import { parseMediaType } from "../http/body/media-type.ts";
import { bindFilter } from "../filter/bind-filter.ts";
import { applyFilter, inputOf } from "../filter/filter.ts";
import { type ResponseHead, responseHeader } from "../http/response.ts";
import { Json } from "../json/json.ts";
import { overlay } from "../vars/variables.ts";
import type { Receiver, ReceiverContext } from "../flow/hook.ts";
import type { RequestSpec } from "../flow/request-spec.ts";
import type { BodyInput } from "../http/body/body-json.ts";

/** `--envelope`: prints each answer as one value, through the filter of the flags. */
export function envelope(
  spec: RequestSpec,
  { scope, variables }: ReceiverContext,
): Receiver {
  return {
    holdsBody: true,
    takesBody: "always",
    async deliver({ head, seconds, captures }, body, recorder): Promise<void> {
      const whole = Json.object([
        ["file", Json.of(spec.source.name)],
        ["request", Json.of(spec.name ?? null)],
        ["row", scope.row?.value ?? Json.NULL],
        ["method", Json.of(head.request.method)],
        ["url", Json.of(head.request.url.href)],
        ["status", Json.of(head.status)],
        ["milliseconds", Json.of(Math.round(seconds * 1000))],
        ["headers", headersOf(head)],
        ["body", valueOf(body)],
      ]);
      const { filter } = scope.session.overrides;
      const context = scope.filterContext(overlay(captures, variables));
      const bound = filter && await bindFilter(filter, context.variables);
      const values = bound ? await applyFilter(bound, inputOf(whole), context) : [whole];
      for (const value of values) await recorder.value(value);
    },
  };
}

function headersOf(head: ResponseHead): Json {
  const names = new Set(head.headers.keys());
  return Json.object(Array.from(names, (name) => [name, Json.of(responseHeader(head, name)!)]));
}

function valueOf(body: BodyInput): Json {
  const type = parseMediaType(body.contentType);
  if (body.bytes.length === 0 || isBinary(body.bytes, type, true)) return Json.NULL;
  const json = body.tryJson();
  // A plain text of 007 or true is still text.
  const isJson = type.kind === "json" || json?.kind === "object" || json?.kind === "array";
  return isJson && json ? json : Json.of(body.text());
}
