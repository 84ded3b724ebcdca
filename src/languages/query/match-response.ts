import { bodyAsJson, bodyExcerpt } from "../../http/body/body-json.ts";
import { toUtf8 } from "../../http/body/charset.ts";
import {
  failsByStatus,
  type HttpResponse,
  readAll,
  statusError,
  type Verdict,
} from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import type { Session } from "../../session/session.ts";
import { toText } from "../../base/bytes.ts";
import { BarbError } from "../../base/error.ts";
import type { Match } from "./match.ts";
import type { QueryHandler } from "./syntax/tree.ts";

/** Reads one attempt's response into `match`, or asks for another attempt if it does not fit. */
export async function matchResponse(
  response: HttpResponse,
  handler: QueryHandler | undefined,
  match: Match,
  { maxBody, options }: Session,
): Promise<Verdict<Match>> {
  if (failsByStatus(response, options)) {
    throw statusError(response, bodyExcerpt(response, await readAll(response.read, maxBody)));
  }
  if (!handler) {
    while (await response.read()) {
      // Read to its end, so that a body that is cut short fails.
    }
    return { done: match };
  }
  const body = await readAll(response.read, maxBody);
  if (handler.kind === "capture") {
    const text = toText(toUtf8(body, response.headers.mediaType));
    return { done: match.add(handler, Json.of(text), "$") };
  }
  if (body.length === 0 && handler.kind === "literal" && handler.json === "null") {
    return { done: match };
  }
  try {
    return { done: match.add(handler, bodyAsJson(response, body, handler.span), "$") };
  } catch (thrown) {
    if (response.canPoll && thrown instanceof BarbError) return { again: thrown.message };
    throw thrown;
  }
}
