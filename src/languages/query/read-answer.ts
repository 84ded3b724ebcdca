import { bodyAsJson, bodyExcerpt } from "../../http/body/body-json.ts";
import { toUtf8 } from "../../http/body/charset.ts";
import { parseMediaType } from "../../http/body/media-type.ts";
import { type HttpResponse, NotYet, readAll, statusError } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import type { Session } from "../../session/session.ts";
import { toText } from "../../base/bytes.ts";
import { BarbError } from "../../base/error.ts";
import type { Match } from "./match.ts";
import type { QueryHandler } from "./syntax/tree.ts";

/** Reads one attempt's response into `match`, or asks for another attempt if it does not fit. */
export async function readAnswer(
  response: HttpResponse,
  handler: QueryHandler | undefined,
  match: Match,
  { maxBody, options }: Session,
): Promise<Match> {
  if (response.status >= 400 && !options.noFail) {
    throw statusError(response, bodyExcerpt(response, await readAll(response.read, maxBody)));
  }
  if (!handler) {
    while (await response.read());
    return match;
  }
  const body = await readAll(response.read, maxBody);
  if (handler.kind === "capture") {
    const text = toText(toUtf8(body, parseMediaType(response.headers.get("content-type"))));
    return match.add(handler, Json.of(text), "$");
  }
  try {
    return match.add(handler, bodyAsJson(response, body, handler.span), "$");
  } catch (thrown) {
    throw response.canPoll && thrown instanceof BarbError ? new NotYet(thrown.message) : thrown;
  }
}
