// An API with sessions and things. It knows nothing of the plan: each URL says what it wants.
import { type Handler, json } from "../../support/server.ts";
import { randomFrom } from "./generator.ts";

export interface Sent {
  name: string;
  /** 0 for a request that belongs to no row. */
  row: number;
  /** The user is named after the login that made the session. */
  user: string;
  /** The id that it sent. */
  with: string | null;
}

export const NOBODY = "nobody";

/** The id of the thing that a request makes. No two are alike. */
export function idOf(name: string, row: number, shape: string) {
  const number = Number(name.slice(1)) * 100 + row;
  return { number, digits: `${number}`, decimal: `${number}.50`, zeros: `00${number}` }[shape] ??
    `id-${number}`;
}

export function userOf(name: string, row: number) {
  return `user-of-${name}${row ? `-row-${row}` : ""}`;
}

export function statefulApi(seed: number) {
  const sessions = new Map<string, string>();
  const things = new Set<string>();
  const sent: Sent[] = [];

  const handler: Handler = async ({ method, url: { pathname, searchParams: query }, headers }) => {
    const [name, row] = [pathname.slice(1), Number(query.get("row"))];
    const [cookie, used] = [headers.get("cookie"), query.get("with")];
    const user = cookie === null ? NOBODY : sessions.get(cookie) ?? `unknown: ${cookie}`;
    sent.push({ name, row, user, with: used });

    const draw = randomFrom(seed * 10_000 + Number(/\d+/.exec(name)) * 100 + row);
    await new Promise((resolve) => setTimeout(resolve, draw() * 8));

    if (query.get("fail") === "true") return json('{"error":"broken"}', 500);
    if (used !== null && !things.has(used)) return json('{"error":"no such thing"}', 404);
    if (method === "DELETE") return json(`{"removed":${things.delete(used!)}}`);

    const id = idOf(name, row, query.get("shape")!);
    things.add(`${id}`);
    const answer = json(JSON.stringify({ id }), 201);
    if (query.get("login") === "always" || (query.has("login") && cookie === null)) {
      const session = `sid=session-${sessions.size}`;
      sessions.set(session, userOf(name, row));
      answer.headers.set("set-cookie", `${session}; Path=/`);
    }
    return answer;
  };
  return { handler, sent };
}
