// The answer that came in place of a stream. Its body may itself never end.
import { answerError } from "../../base/error.ts";
import { formatDuration } from "../../base/units.ts";
import { isRecordStream, recordType } from "../../http/body/media-type.ts";
import { drain } from "../../http/body/read-ahead.ts";
import { isWebSocket } from "../../http/request.ts";
import { failsByStatus, type HttpResponse, statusLine, type Verdict } from "../../http/response.ts";
import { waitLimit } from "../fill/request.ts";
import { AnswerReader, type Reading } from "../read/answer-reader.ts";
import type { Answer, Failure } from "../rules.ts";
import { readWithin } from "./time-limit.ts";

/** A body that is typed as a stream is not likely to end, and its start says why it is refused. */
const STREAM_SECONDS = 1;

/** No stream has opened, or its status fails a check. That meets no line that needed one. */
export async function readRefusal(head: HttpResponse, reading: Reading): Promise<Verdict<Answer>> {
  const { step: { spec }, checks, variables, receivers, scope: { session, client } } = reading;
  const most = isRecordStream(recordType(head)) ? STREAM_SECONDS : Infinity;
  const seconds = Math.min(most, waitLimit(spec, variables));
  let isCut = false;
  const cut = (): null => {
    isCut = true;
    return null;
  };
  const verdict = await readWithin(seconds, head, cut, async (limited) => {
    const watched = receivers?.watch(limited) ?? limited;
    const verdict = await new AnswerReader(watched, reading).read();
    // A contract would read the rest, with no limit.
    if ("done" in verdict && client.network.inspector) await drain(watched.read);
    return verdict;
  });
  if (!("done" in verdict)) return verdict;
  const failures: Failure[] = [...verdict.done.failures];
  const what = isWebSocket(head.request.url) ? "WebSocket" : "stream";
  const message = `no ${what} was opened: the server answered ${statusLine(head)}`;
  const isMeant = checks.judgesStatus;
  const turn = spec.turns?.find(({ kind }) => kind === "await" || !isMeant);
  if (failures.length === 0 && (turn || (head.request.opening && !isMeant))) {
    failures.push({ error: answerError(message, turn?.span) });
  } else if (failures.length === 0 && !isMeant && !failsByStatus(head, {})) {
    session.warnOnce(message, { isAdvice: true });
  }
  if (isCut) {
    const why = `the body of that answer had not ended after ${formatDuration(seconds)}`;
    failures.push({ error: answerError(why) });
  }
  return { done: { ...verdict.done, failures } };
}
