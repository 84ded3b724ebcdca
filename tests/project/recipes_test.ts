import assert from "node:assert/strict";
import { join } from "node:path";
import { startApi } from "../../examples/api.ts";
import { isInstalled } from "../support/process.ts";
import {
  assertResult,
  BARB,
  POSIX_ONLY,
  ROOT,
  type Scenario,
  scenario,
} from "../support/scenario.ts";
import { idLines, idsIn, range } from "../support/users.ts";

const PAGE = Deno.readTextFileSync(join(ROOT, "docs/recipes.md"));
const IN_SHOP = { cwd: "shop" };

/** The first code block under a heading. */
function recipe(heading: string) {
  return /```\w+\n([^]*?)```/.exec(PAGE.split(`\n## ${heading}`)[1])![1];
}

/** Copies the examples to shop/, and starts their API behind a server that records. */
function openShop(t: Scenario) {
  const api = startApi(0);
  t.defer(() => api.shutdown());
  const server = t.serve(({ method, path, headers, body }) =>
    fetch(`http://127.0.0.1:${api.addr.port}${path}`, { method, headers, body: body || null })
  );
  for (const name of [".env", "login.barb", "items.barb", "item.barb", "smoke.barb"]) {
    const text = Deno.readTextFileSync(join(ROOT, "examples", name));
    t.write({ [`shop/${name}`]: text.replace("http://127.0.0.1:8000", server.url) });
  }
  return { server, logins: () => server.lines.filter((line) => line === "POST /login").length };
}

scenario("one pipeline logs in once, pages, fetches each item and writes a CSV", async (t) => {
  const { server, logins } = openShop(t);
  const script = "barb -b items.barb --format jsonl | " +
    "barb --each - --input jsonl -j 16 item.barb --format csv -o items.csv";
  assertResult(await t.shell(script, IN_SHOP), {});
  const [header, ...lines] = t.read("shop/items.csv").trimEnd().split("\n");
  assert.equal(header, "id,name,price,serial,tags,maker");
  assert.deepEqual(lines.map((line) => parseInt(line)), range(12));
  assert.match(lines[0], /^1,hammer,2\.50,9007199254740993,/);
  assert.deepEqual([logins(), server.lines.length], [1, 1 + 3 + 12]);
}, POSIX_ONLY);

scenario("the migration copies every item once, in three requests", async (t) => {
  const { server, logins } = openShop(t);
  const [, command] = /^\$ (.*\|\n.*)/m.exec(PAGE.split("\n## A migration")[1])!;
  t.write({
    "shop/copy-items.barb": /```barb.*\n([^]*?)```/.exec(PAGE.split("\n## A migration")[1])![1],
    "shop/signed-in.barb": Deno.readTextFileSync(join(ROOT, "examples/signed-in.barb")),
  });
  assertResult(await t.shell(command, IN_SHOP), { stdout: "5\n5\n2\n" });
  const notes = server.requests.filter(({ path }) => path === "/notes/batch")
    .flatMap(({ body }) => JSON.parse(body)).sort((left, right) => left.item - right.item);
  assert.deepEqual(notes.map(({ item }) => item), range(12));
  assert.deepEqual(notes[0], { text: "hammer", item: 1, source: "shop" });
  assert.deepEqual([logins(), t.read("shop/left.jsonl")], [1, ""]);
}, POSIX_ONLY);

scenario("the cron line is silent, and logs in once for two runs", async (t) => {
  const { logins } = openShop(t);
  Deno.mkdirSync(t.path(".local/bin"), { recursive: true });
  Deno.symlinkSync(BARB, t.path(".local/bin/barb"));
  const command = recipe("cron").replace(/^(\S+ ){5}/, "");
  const bare = ["-i", `HOME=${t.folder}`, "PATH=/usr/bin:/bin", "/bin/sh", "-c", command];
  for (const _ of range(2)) assertResult(await t.spawn("env", bare).result, {});
  assert.match(t.read("items.csv"), /^id,name\n1,hammer\n[^]*\n12,sieve\n$/);
  assert.equal(logins(), 1);
}, POSIX_ONLY);

for (const service of ["GitHub Actions", "GitLab CI"]) {
  scenario(`the ${service} step sends the token, and reports a pass and a failure`, async (t) => {
    const { server } = openShop(t);
    const [, command] = /- (?:run: )?(barb .*)/.exec(recipe(service))!;
    const env = { API_TOKEN: "ci-token", CI_PIPELINE_ID: "7" };
    assertResult(await t.shell(command, { ...IN_SHOP, env }), {
      stdout: /^PASS smoke.barb /,
      stderr: "1 passed, 0 failed, 0 skipped\n",
    });
    assert.equal(server.requests[0].headers.get("authorization"), "Bearer ci-token");
    assert.match(t.read("shop/junit.xml"), /tests="1" failures="0"/);

    const wrong = { ...env, BASE_URL: `${server.url}/gone` };
    assert.equal((await t.shell(command, { ...IN_SHOP, env: wrong })).code, 1);
    assert.match(t.read("shop/junit.xml"), /<failure message="expected status 200/);
  }, POSIX_ONLY);
}

scenario("the password comes from the manager, and a locked one sends nothing", async (t) => {
  const { server } = openShop(t);
  t.write({ "shop/.env": t.read("shop/.env").replace("open-sesame", "out-of-date") });
  const withManager = (body: string) =>
    t.shell(`pass() { ${body}; }\n${recipe("A password")}`, IN_SHOP);
  assertResult(await withManager("return 1"), { code: 1 });
  assert.deepEqual(server.lines, []);
  assertResult(await withManager("echo open-sesame"), { stdout: /kettle/, stderr: /200 OK/ });
}, POSIX_ONLY);

for (const form of ["JSON", "CSV"]) {
  scenario(`GNU parallel spreads ${form} rows over jobs, and keeps their order`, async (t) => {
    openShop(t);
    const ids = range(520).map((row) => row === 510 ? 99 : row % 12 + 1);
    const rows = form === "CSV" ? `id\n${ids.join("\n")}\n` : idLines(ids);
    t.write({ "shop/hosts": "2/:\n", "shop/ids.jsonl": rows });
    let command = recipe("Several machines");
    if (form === "CSV") {
      command = command.replace("--pipe", "$& --header :").replace("--each -", "$& --input csv");
    }
    assertResult(await t.shell(command, IN_SHOP), { code: 1, stderr: /row 10: .*404/ });
    assert.deepEqual(idsIn(t.read("shop/items.jsonl")), ids.filter((id) => id !== 99));
    assert.equal(t.read("shop/failed-1.jsonl"), "");
    assert.deepEqual(idsIn(t.read("shop/failed-2.jsonl")).map(Number), [99]);
  }, { ignore: !isInstalled("parallel") });
}

scenario("the smoke test passes with CI's token and no password", async (t) => {
  const { server, logins } = openShop(t);
  for (const name of ["notes.barb", "signed-in.barb"]) {
    t.write({ [`shop/${name}`]: Deno.readTextFileSync(join(ROOT, "examples", name)) });
  }
  const CI_TOKEN = (await t.barb("-br login.barb --no-cache -f $.token", IN_SHOP)).stdout.trim();
  t.write({ "shop/.env": `BASE_URL=${server.url}\n` });
  const command = recipe("A smoke test");
  assertResult(await t.shell(command, { ...IN_SHOP, env: { CI_TOKEN } }), {
    stdout: /PASS notes.barb:remove/,
    stderr: "4 passed, 0 failed, 0 skipped\n",
  });
  assert.match(t.read("shop/junit.xml"), /tests="4" failures="0"/);
  const refused = await t.shell(command, { ...IN_SHOP, env: { CI_TOKEN: "revoked-token" } });
  assert.deepEqual([refused.code, logins()], [1, 1]);
  assert.doesNotMatch(refused.stderr + t.read("shop/junit.xml"), /revoked-token/);
}, POSIX_ONLY);
