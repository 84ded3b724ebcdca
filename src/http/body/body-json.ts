import { MAX_JSON_DEPTH } from "../../json/formatter.ts";
import { Json } from "../../json/json.ts";
import { toText } from "../../base/bytes.ts";
import { answerError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import type { Secrets } from "../../vars/secrets.ts";
import { toUtf8 } from "./charset.ts";
import { parseMediaType } from "./media-type.ts";
import type { ResponseHead } from "../response.ts";

/** Tries a body as JSON whatever its type. `at` is the filter or handler that needs it. */
export function bodyAsJson(head: ResponseHead, body: Uint8Array, at?: Span): Json {
  const utf8 = toUtf8(body, parseMediaType(head.headers.get("content-type")));
  return requireJson(utf8, head.request.secrets, at);
}

export function requireJson(utf8: Uint8Array, secrets: Secrets, at?: Span): Json {
  const value = Json.read(utf8);
  if (value instanceof Json) return value;
  if (value === "depth") {
    const limit = MAX_JSON_DEPTH.toLocaleString("en");
    throw answerError(`the response nests deeper than the limit of ${limit} levels`, at);
  }
  throw answerError(
    `the response is not JSON: ${describeUtf8(utf8, secrets) || "it is empty"}`,
    at,
    nearMissHint(utf8),
  );
}

/** The excerpt of such a body looks like JSON, so it does not explain the error. */
function nearMissHint(utf8: Uint8Array): string | undefined {
  const first = utf8.find((byte) => byte > 0x20);
  if (first !== 0x7b && first !== 0x5b) return undefined;
  const lineEnd = utf8.indexOf(0x0a);
  return lineEnd > 0 && Json.parse(utf8.subarray(0, lineEnd))
    ? "more follows its first line, and is not JSON"
    : "it starts like JSON, but is cut short or has a fault such as NaN or a stray comma";
}

/** The start of a body, for a message. */
export function bodyExcerpt(head: ResponseHead, body: Uint8Array): string {
  const utf8 = toUtf8(body, parseMediaType(head.headers.get("content-type")));
  const { secrets } = head.request;
  const json = Json.parse(utf8);
  return json ? secrets.excerpt(json.text) : describeUtf8(utf8, secrets);
}

function describeUtf8(utf8: Uint8Array, secrets: Secrets): string {
  if (utf8.subarray(0, 4096).includes(0)) return "(binary data)";
  return secrets.excerpt(toText(utf8.subarray(0, 65536)));
}
