// newman runs a collection and barb runs its import, against one server.
import assert from "node:assert/strict";
import { join } from "node:path";
import { postmanCollection, sentText } from "../../convert/alike.ts";
import { importAndCheck, testsIn } from "../../convert/imported.ts";
import {
  answerScripts,
  answerShop,
  scripted,
  shop,
  stateful,
} from "../../convert/postman/collections.ts";
import { serveEcho } from "../../languages/postman/collection.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import type { Seen } from "../../support/server.ts";
import { installCommand } from "./npx.ts";

const OWN_HEADERS =
  /^(?:user-agent|accept(?:-encoding|-language)?|postman-token|connection|cache-control|content-length)$/;

// newman's own command may wait for ever on a connection that the server keeps open.
const RUN = `
const options = { collection: "input", reporters: "json", reporter: { json: { export: "newman.json" } } };
require(process.argv[1]).run(options, (error) => process.exit(error ? 1 : 0));`;

async function newman(t: Scenario) {
  const command = await installCommand(t, "newman@6.2.2", "newman");
  const library = join(command, "../../newman");
  const { code, stderr } = await t.spawn("node", ["-e", RUN, library]).result;
  assert.equal(code, 0, stderr);
  return JSON.parse(t.read("newman.json")).run;
}

/** A request without what each program chooses for itself. */
function meaning({ method, url, headers, body }: Seen) {
  const type = headers.get("content-type") ?? "";
  const boundary = /boundary=(.*)/.exec(type)?.[1];
  const even = (text: string) => boundary ? text.replaceAll(boundary, "") : text;
  const kept = [...headers].filter(([name]) => !OWN_HEADERS.test(name));
  // barb also names the charset of a text file.
  let content: unknown = even(body).replaceAll("; charset=utf-8\r\n", "\r\n");
  if (type.includes("urlencoded")) content = [...new URLSearchParams(body)];
  if (type.includes("json") && body) content = JSON.parse(body);
  return [
    method,
    url.pathname,
    [...url.searchParams],
    kept.map((it) => even(it.join(": "))),
    content,
  ];
}

type Ends = { error?: unknown }[] | undefined;

function hasPassed({ assertions = [], testScript = [] }: Record<string, Ends>) {
  return [...assertions, ...testScript].every((it) => !it.error);
}

scenario("an imported collection sends what newman sends", async (t) => {
  const server = t.serve(answerShop);
  t.write({ "scan.txt": "a scan" });
  await importAndCheck(t, shop(server.url));
  assert.deepEqual((await newman(t)).failures, []);
  const expected = server.requests.splice(0).map(meaning);
  assert.equal(expected.length, 13);
  assertResult(await t.barb("-b out -o /dev/null"), {});
  assert.deepEqual(server.requests.map(meaning), expected);
});

scenario("imported scripts reach newman's verdicts", async (t) => {
  const { cases, document } = scripted(t.serve(answerScripts).url);
  await importAndCheck(t, document);
  const { executions } = await newman(t);
  await t.barb("-b out --report barb.json -o /dev/null");
  const { results } = JSON.parse(t.read("barb.json"));
  assert.deepEqual(
    cases.map(({ code }, index) => [code, results[index].state === "passed"]),
    cases.map(({ code }, index) => [code, hasPassed(executions[index])]),
  );
});

scenario("imported scripts share what they share in newman", async (t) => {
  const server = t.serve(answerScripts);
  await importAndCheck(t, stateful(server.url));
  const { executions } = await newman(t);
  const expected = server.requests.splice(0).map(meaning);
  assert.equal(expected.length, 6);
  await t.barb("--test out --report barb.json");
  assert.deepEqual(server.requests.map(meaning), expected);
  // newman lists a request again for each that its script sends.
  const unique = new Map<string, { assertions?: { assertion: string; error?: unknown }[] }>(
    executions.map((it: { id: string }) => [it.id, it]),
  );
  assert.deepEqual(
    testsIn(t.read("barb.json")),
    [...unique.values()].flatMap((it) => it.assertions ?? []).map((
      it,
    ) => [it.assertion, !it.error]),
  );
});

scenario("an import logs in, pastes, redirects and removes as newman does", async (t) => {
  const server = serveEcho(t);
  await importAndCheck(t, postmanCollection(server.url));
  assert.deepEqual((await newman(t)).failures, []);
  const expected = server.requests.splice(0).map(sentText);
  await t.barb("--test out");
  assert.deepEqual(server.requests.map(sentText), expected);
});
