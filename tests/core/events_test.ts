// The core runs in this process, so that its events are seen as it makes them.
import assert from "node:assert/strict";
import { Environment } from "../../src/base/environment.ts";
import type { ExchangeEvent } from "../../src/http/exchange-event.ts";
import { Tracer } from "../../src/http/trace.ts";
import { prepareRun } from "../../src/run/prepare.ts";
import type { RunEvent } from "../../src/session/events.ts";
import type { SessionOptions } from "../../src/session/options.ts";
import { Session } from "../../src/session/session.ts";
import { needing, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import { never } from "../support/users.ts";

type Event = RunEvent | ExchangeEvent;

const KINDS = Object.keys(
  {
    request: true,
    response: true,
    body: true,
    value: true,
    text: true,
    captures: true,
    flush: true,
    outcome: true,
    row: true,
    exchange: true,
  } satisfies Record<Event["type"], true>,
);

const [KEY, TOKEN, COOKIE] = ["key-51c0ffee", "token-7e57ab1e", "cookie-0ddba11"];

/** item.barb needs a login, is redirected, and gets its answer at the second attempt. */
function setUp(t: Scenario) {
  let attempts = 0;
  t.write({
    "login.barb": "#POST^{BASE}/login\n#TOKEN$.token\n",
    "item.barb": "#GET^{BASE}/old?key={API_KEY}\n#@needs login.barb\n" +
      "#Authorization: Bearer {TOKEN}\n#X-Note: with {TOKEN}\n#X-Shop: {SHOP}\n#$.name\n",
  });
  return t.serve(routes({
    "/login": () => json(`{"token":"${TOKEN}"}`, 200, { "set-cookie": `sid=${COOKIE}; Path=/` }),
    "/old": () => json("{}", 302, { location: `/new?key=${KEY}` }),
    "/new": () => ++attempts === 1 ? json("{}", 503) : json('{"name":"Awl"}'),
    "/items/1": '{"name":"Awl"}',
    "/silent": never,
  }));
}

async function eventsOf(t: Scenario, files: string[], options: SessionOptions = {}) {
  const events: Event[] = [];
  const session = new Session({
    environment: new Environment(new Map(Object.entries(t.env))),
    variables: { API_KEY: KEY, SHOP: "north" },
    retry: 1,
    baseDelay: 0.001,
    keepGoing: true,
    subscription: {
      heads: true,
      unmasked: true,
      evidence: true,
      checks: true,
      bodies: { unfiltered: "bytes", filtered: "bytes", refused: "bytes", saved: "bytes" },
    },
    tracer: new Tracer({ bodyBytes: 1024, onEnd: (event) => events.push(event) }),
    ...options,
  });
  try {
    const { scheduler, rows } = await prepareRun(files.map((name) => t.path(name)), session);
    for await (const batch of scheduler.events()) {
      for (const event of batch) {
        events.push(event);
        if (event.type === "row") rows!.settle(event);
      }
    }
  } finally {
    await session.lifetime.close();
  }
  return events;
}

function only<Type extends Event["type"]>(type: Type, events: Event[]) {
  return events.filter((event): event is Extract<Event, { type: Type }> => event.type === type);
}

scenario("structuredClone takes every kind of event, and gives an equal one", async (t) => {
  const server = setUp(t);
  t.write({
    "lost.barb": "#GET^{BASE}/lost\n",
    "blocked.barb": "#GET^{BASE}/items/1\n#@needs lost.barb\n",
    "wrong.barb": '#GET^{BASE}/items/1\n#@expect $.name == "Saw"\n',
    "skipped.barb": "#GET^{BASE}/items/1\n#@if {SHOP} == south\n",
    "echo.query": "> echo hello\n",
    "quiet.query": `GET ${server.url}/items/1\n> true\n`,
    "silent.barb": "#GET^{BASE}/silent\n",
    "row.barb": "#GET^{BASE}/items/{ITEM}\n#@needs login.barb\n#$.name\n",
    "ids.txt": "1\n2\n",
  });
  const files = ["item.barb", "blocked.barb", "wrong.barb", "skipped.barb", "echo.query"];
  const events = [
    ...await eventsOf(t, files),
    ...await eventsOf(t, ["row.barb"], { each: t.path("ids.txt"), maxConcurrent: 2 }),
    ...await eventsOf(t, ["silent.barb"], { timeout: 0.05, retry: 0 }),
    // A flush comes only before a child that shares the process's output.
    ...await eventsOf(t, ["quiet.query"], { sharesStdio: true }),
  ];

  // A strict comparison also sees a class instance that has become a plain object.
  for (const event of events) assert.deepEqual(structuredClone(event), event);

  assert.deepEqual(new Set(events.map(({ type }) => type)), new Set(KINDS));
  assert.deepEqual(only("row", events).map(({ state }) => state), ["passed", "failed"]);
  assert.deepEqual(
    new Set(only("exchange", events).map(({ response }) => response?.status)),
    new Set([200, 302, 503, 404, undefined]),
  );
  const endings = only("outcome", events).map(({ outcome: { isDependency, skip, state } }) =>
    `${isDependency ? "dependency " : ""}${skip ?? state}`
  );
  assert.deepEqual(
    new Set(endings),
    new Set(["passed", "failed", "blocked", "condition", "dependency passed", "dependency failed"]),
  );
}, needing("sh"));

scenario("a dependency's request, a redirect and a retry are each an exchange", async (t) => {
  setUp(t);
  const events = await eventsOf(t, ["item.barb"]);
  const [login, item] = only("outcome", events).map(({ caseId }) => caseId);
  assert.notDeepEqual(login, item);
  assert.deepEqual(
    only("exchange", events).map(({ caseId, request, response }) => [
      caseId,
      `${request.method} ${new URL(request.url).pathname} ${response?.status}`,
    ]),
    [
      [login, "POST /login 200"],
      [item, "GET /old 302"],
      [item, "GET /new 503"],
      [item, "GET /old 302"],
      [item, "GET /new 200"],
    ],
  );
});

scenario("an exchange has the request that the server got, with its secrets masked", async (t) => {
  const server = setUp(t);
  const exchanges = only("exchange", await eventsOf(t, ["item.barb"]));
  const { url, headers } = server.requests.at(-1)!;
  assert.deepEqual(
    [url.search, ...["authorization", "cookie", "x-note", "x-shop"].map((it) => headers.get(it))],
    [`?key=${KEY}`, `Bearer ${TOKEN}`, `sid=${COOKIE}`, `with ${TOKEN}`, "north"],
  );

  const masked = (text: string) =>
    text.replace(KEY, "***").replace(TOKEN, "***").replace(COOKIE, "***");
  assert.deepEqual(
    exchanges.map(({ request }) => ({
      method: request.method,
      url: request.url,
      headers: [...new Headers(request.headers.map((it) => [...it]))],
    })),
    server.requests.map(({ method, url, headers }) => ({
      method,
      url: masked(url.href),
      headers: Array.from(headers, ([name, value]) => [
        name,
        masked(value),
      ]),
    })),
  );

  const [login, redirect] = exchanges.map(({ response }) =>
    new Map(response!.headers.map(([name, value]) => [name.toLowerCase(), value]))
  );
  assert.equal(login.get("set-cookie"), "sid=***; Path=/");
  assert.equal(redirect.get("location"), "/new?key=***");
  assert.doesNotMatch(JSON.stringify(exchanges), new RegExp([KEY, TOKEN, COOKIE].join("|")));
});
