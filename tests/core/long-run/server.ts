// An API that makes and removes things, and keeps its own account of them.
import { type Handler, json } from "../../support/server.ts";
import { idOf, never } from "../../support/users.ts";
import type { Run } from "./generator.ts";

export const TOKEN_START = "s3cret-token-";

/** Its timer does not outlive a test, as one of `setTimeout` would when barb is cut short. */
const pause = (milliseconds: number) =>
  new Promise((resolve) => AbortSignal.timeout(milliseconds).addEventListener("abort", resolve));

export function accountingApi(run: Run, interrupt: () => void) {
  /** Row numbers, once for each time that it happened. */
  const account = {
    asked: [] as number[],
    made: [] as number[],
    undone: [] as number[],
    logins: 0,
  };
  let count = 0;

  const handler: Handler = async (request) => {
    const [, action] = request.path.split("/");
    if (action === "login") {
      const isDown = ++account.logins === 2 && run.hasOutage;
      return isDown ? json("{}", 503) : json(`{"token": "${TOKEN_START}${account.logins}"}`);
    }
    if (action === "warm") return json("{}");
    const id = idOf(request);
    const fate = run.fates[id - 1];
    const token = request.headers.get("authorization");
    const number = ++count;
    if (action === "make") account.asked.push(id);
    if (number === run.moment && run.signal) interrupt();
    if (number > run.expiry && token === `Bearer ${TOKEN_START}1`) return json("{}", 401);
    const error = () => json(`{"error": "no luck with ${token}"}`, 500);
    if (action === "undo") {
      account.undone.push(id);
      return fate === "kept" ? error() : json("{}");
    }
    if (action === "make" && fate !== "refused") account.made.push(id);
    if (number >= run.moment && run.signal) return never();
    if (fate === "slow") await pause(200);
    if (action === "make" && fate === "refused") return json("{}", 409);
    if (action === "make" && /^3/.test(fate)) return json("{}", +fate, { location: `/see/${id}` });
    if (action === "make") return json(`{"id":${id}}`, 201);
    return action === "see" || fate === "unreadable" ? error() : download(id);
  };
  return { handler, account };
}

/** It pauses halfway, so that the file which takes it stays open. */
function download(id: number) {
  const body = ReadableStream.from(async function* () {
    yield "row ";
    await pause(30);
    yield `${id}`;
  }());
  return new Response(body.pipeThrough(new TextEncoderStream()));
}
