// The recipes for paging and for a nightly sync, as the manual has them.
import assert from "node:assert/strict";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { assertResult, POSIX_ONLY, ROOT, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const PAGE = Deno.readTextFileSync(join(ROOT, "docs/recipes.md"));

function fileOf(name: string) {
  return { [name]: PAGE.split(`title=${name}\n`)[1].split("```")[0] };
}

scenario("Stripe's recipe stops when has_more is false", async (t) => {
  const server = t.serve((_, index) =>
    json(`{"data":[{"id":"a${index}"},{"id":"b${index}"}],"has_more":${index === 0}}`)
  );
  t.write(fileOf("stripe.barb"));
  const env = { STRIPE_URL: server.url, STRIPE_KEY: "test-key" };
  assertResult(await t.barb("-bc stripe.barb", { env }), {
    stdout: '{"id":"a0"}\n{"id":"b0"}\n{"id":"a1"}\n{"id":"b1"}\n',
  });
  assert.deepEqual(server.requests.map(({ url }) => url.search), [
    "?limit=100",
    "?limit=100&starting_after=b0",
  ]);
});

scenario("Sentry's recipe stops at the link that has no results", async (t) => {
  const server = t.serve((_, index) => {
    const link = (rel: string, at: number, has: boolean) =>
      `<?cursor=0:${at}:0>; rel="${rel}"; results="${has}"; cursor="0:${at}:0"`;
    const links = [link("previous", index - 1, index > 0), link("next", index + 1, index < 2)];
    return json(`[${index}]`, 200, { link: links.join(", ") });
  });
  t.write(fileOf("sentry.barb"));
  const env = { SENTRY_URL: server.url, SENTRY_TOKEN: "test-token", ORG: "shop" };
  assertResult(await t.barb("-bc sentry.barb", { env }), { stdout: "0\n1\n2\n" });
});

scenario("Elasticsearch's recipe repeats its scroll id, and clears it", async (t) => {
  const server = t.serve((_, index) =>
    json(`{"_scroll_id":"c2Nyb2xs==","hits":{"hits":[${index < 3 ? `{"_source":${index}}` : ""}]}}`)
  );
  t.write(fileOf("scroll.barb"));
  const env = { ES_URL: server.url, INDEX: "logs" };
  assertResult(await t.barb("-bc scroll.barb", { env }), { stdout: "0\n1\n2\n" });
  assert.deepEqual(server.lines, [
    "POST /logs/_search?scroll=1m",
    ...Array(3).fill("POST /_search/scroll"),
    "DELETE /_search/scroll",
  ]);
  for (const { body } of server.requests.slice(1)) assert.match(body, /"scroll_id": "c2Nyb2xs=="/);
});

const POINTS = ["start", "request", "staged", "journal", "copy", "copied", "state"] as const;
const NEW_RECORDS = 12;
const PAGE_SIZE = 5;

scenario("a nightly sync that is killed anywhere loses no record", async (t) => {
  let count = 0;
  let padding = "";
  const timeOf = (id: number) => new Date(id * 1000).toISOString();
  const lineOf = (id: number) => JSON.stringify({ id, updated_at: timeOf(id), text: padding });
  // The newest come first, so a state that is saved too early skips the others for good.
  const server = t.serve(({ url: { searchParams: query } }) => {
    const since = Date.parse(query.get("since")!) / 1000;
    const top = Number(query.get("top") ?? count);
    const ids = Array.from({ length: Math.min(PAGE_SIZE, top - since) }, (_, at) => top - at);
    query.set("top", String(top - PAGE_SIZE));
    const headers = top - PAGE_SIZE > since ? { link: `<?${query}>; rel=next` } : undefined;
    return json(`[${ids.map(lineOf)}]`, 200, headers);
  });
  t.env.BASE_URL = server.url;
  t.write(fileOf("orders.barb"));
  const command = /^\$ barb (.*--state orders.state.*)/m.exec(PAGE)![1];
  const sizeOf = (name: string) => statSync(t.path(name), { throwIfNoEntry: false })?.size ?? 0;
  const has = (name: string) => existsSync(t.path(name));

  async function runKilled(point: typeof POINTS[number], share: number) {
    const [old, asked] = [sizeOf("orders.jsonl"), server.requests.length];
    const fresh = NEW_RECORDS * padding.length;
    const isDue = {
      start: () => has(".orders.state.lock"),
      request: () => server.requests.length > asked + share * 2,
      staged: () => sizeOf(".orders.jsonl.tmp") > share * fresh,
      journal: () => has(".orders.jsonl.append"),
      copy: () => sizeOf("orders.jsonl") > old + share * fresh / 4,
      copied: () => sizeOf("orders.jsonl") > old + fresh,
      state: () => has(".orders.state.tmp"),
    }[point];
    const running = t.start(command);
    let hasEnded = false;
    running.result.then(() => hasEnded = true);
    while (!hasEnded && !isDue()) {
      // Once the last page is out, a timer would sleep through the moment.
      const spin = server.requests.length >= asked + 3 ? 20 : 0;
      await new Promise((resolve) => setTimeout(resolve));
      for (const end = performance.now() + spin; performance.now() < end && !isDue(););
    }
    running.kill("SIGKILL");
    await running.result;
  }

  const seed = Number(Deno.env.get("BARB_SEED") ?? 1);
  const shares = await fc.sample(fc.noBias(fc.nat(99)), { seed, numRuns: POINTS.length * 3 });
  for (const [round, share] of shares.entries()) {
    const point = POINTS[round % POINTS.length];
    const first = count + 1;
    count += NEW_RECORDS;
    // Long records keep the copy going for long enough to be hit.
    padding = "x".repeat(point === "copy" ? 1_000_000 : 10_000);
    await runKilled(point, share / 100);
    assertResult(await t.barb(command), {
      stderr: /^$|^warning: an earlier run was killed.*removed\n$/,
    });
    const lines = t.read("orders.jsonl").split("\n");
    assert.equal(lines.pop(), "");
    const wanted = Array.from({ length: NEW_RECORDS }, (_, at) => lineOf(count - at));
    const old = first > 1 ? ["old"] : [];
    const allowed = [[...old, ...wanted], [...old, ...wanted, ...wanted]];
    assert.ok(allowed.some((it) => it.join("\n") === lines.join("\n")), `round ${round}, ${point}`);
    assert.deepEqual(t.list(), ["orders.barb", "orders.jsonl", "orders.state"]);
    // The file stays small, and still has a start that must survive.
    t.write({ "orders.jsonl": "old\n" });
  }
}, POSIX_ONLY);
