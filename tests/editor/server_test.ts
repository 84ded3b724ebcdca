// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import type { Client } from "./client.ts";
import { started } from "./started.ts";

const FILES = {
  ".env": "HOST=http://localhost\nAPI_TOKEN=hunter2hunter2\nPLAIN=s3cr3t-value\nBOTH=x-${PLAIN}\n",
  "login.barb": "#@request in\n#POST^{HOST}/login\n#SESSION$.id\n",
  "shared.barb": "#@set RUN uuid\n#Accept: text/plain\n",
  "data/item.json": "{}",
};

const brief = (diagnostics: any[]) =>
  diagnostics.map(({ range: { start, end }, message }) =>
    `${start.line}:${start.character}-${end.character} ${message.split("\n")[0]}`
  );

/** Types a text in which ‸ marks the cursor, and asks about that place. */
async function at(client: Client, what: string, marked: string, name = "a.barb") {
  const lines = marked.split("‸")[0].split("\n");
  const diagnostics = await client.type(name, marked.replace("‸", ""));
  return client.ask(what, name, lines.length - 1, lines.at(-1)!.length, diagnostics);
}

const execute = (client: Client, command: string, name: string, line: number) =>
  client.request("workspace/executeCommand", { command, arguments: [client.uri(name), line] });

scenario("unsaved text gets diagnostics, placed right after emoji and CRLF", async (t) => {
  const client = await started(t);
  const text = "#GET^http://localhost/\r\n#X: é😀 {A|jsno}\r\n#@\r\n#@expect stat\r\n";
  assert.deepEqual(brief(await client.type("new.barb", text)).slice(0, 2), [
    "1:8-16 unknown modifier |jsno",
    "2:2-3 unknown directive #@",
  ]);
  assert.equal((await client.type("new.barb", text)).length, 3);
  assert.deepEqual(await client.type("new.barb", "#GET^http://localhost/\n"), []);
  const others = {
    "a.barb": "#@req\n#GET^http://localhost/\n\n#@request b\n#GET^http://localhost/\n#|.a[\n",
    "a.http": "GET http://localhost/\nbad header\n\n###\nGET http://localhost/\n\n> {% if ( %}\n",
    "a.query": "GET http://localhost/\n{ % }\nGET http://localhost/{NONE}\n",
    "a.wapiq": '"S" API { path };\n/none FOR M;\n',
  };
  for (const [name, text] of Object.entries(others)) {
    assert.ok((await client.type(name, text)).filter((it) => it.severity === 1).length >= 2, name);
  }
});

scenario("an edit reaches the files that depend on it, open or not", async (t) => {
  const user = "#GET^http://localhost/\n#@needs login.barb:in\n#@use shared.barb\n";
  t.write({ ...FILES, "closed.barb": user, "broken.barb": "#GOT^x" });
  const client = await started(t);
  assert.equal((await client.diagnostics("broken.barb", 0)).length, 1);
  assert.deepEqual(await client.type("shared.barb", FILES["shared.barb"]), []);
  await client.type("open.barb", user);
  let from = client.received.length;
  await client.type("login.barb", FILES["login.barb"].replace("in\n", "enter\n"));
  for (const name of ["open.barb", "closed.barb"]) {
    const found = await client.next(
      ({ params }) => params?.uri === client.uri(name) && params.diagnostics.length,
      from,
    );
    assert.match(brief(found.params.diagnostics)[0], /^1:8-21 .* has no request called in$/);
  }
  from = client.received.length;
  client.notify("textDocument/didClose", { textDocument: { uri: client.uri("login.barb") } });
  assert.deepEqual(await client.diagnostics("closed.barb", from), []);
  await client.type("shared.barb", "#@sett A\n");
  const told = await client.next(
    ({ params }) => params?.diagnostics?.[0]?.relatedInformation,
    from,
  );
  assert.deepEqual(brief(told.params.diagnostics), [
    "2:6-17 in shared.barb:1: unknown directive #@sett",
  ]);
  Deno.removeSync(t.path("broken.barb"));
  const changes = [{ uri: client.uri("broken.barb"), type: 3 }];
  client.notify("workspace/didChangeWatchedFiles", { changes });
  assert.deepEqual(await client.diagnostics("broken.barb"), []);
  t.write({ "moved/new.barb": "#GOT^x" });
  const folder = [{ uri: client.uri("moved"), type: 1 }];
  client.notify("workspace/didChangeWatchedFiles", { changes: folder });
  assert.equal((await client.diagnostics("moved/new.barb")).length, 1);
});

scenario("completion offers what fits the place", async (t) => {
  t.write(FILES);
  const client = await started(t);
  const barb = "#@request first\n#GET^{HOST}\n#ID$.id\n#@request next\n#GET^{HOST}\n" +
    "#@needs login.barb\n#@use shared.barb\n";
  const http = "@own = 1\n### first\nGET {{HOST}}\n\n###\n";
  const cases: [string, string, ...string[]][] = [
    [barb, "#@ex‸", "expect", "needs"],
    [barb, "#@expect ‸", "status", "header", "not"],
    [barb, "#@expect not h‸", "header"],
    [barb, "#@until header ETag ‸", "==", "contains"],
    [barb, "#@expect $.a ‸", "=="],
    [barb, "#@auth ‸", "basic", "oauth2"],
    [barb, "#@set A ‸", "uuid", "now"],
    [barb, "#Cont‸", "Content-Type"],
    [barb, "#Content-Type: app‸", "application/json"],
    [barb, "#X: {‸", "HOST", "ID", "SESSION", "RUN"],
    [barb, '\n{"a": "$<‸"}', "HOST", "ID"],
    [barb, "#X: {HOST|‸", "url"],
    [barb, "#@needs ‸", "login.barb", "data/", ":first"],
    [barb, "#@needs login.barb:‸", "in"],
    [barb, "#@cleanup :‸", ":first"],
    [barb, "#@body data/‸", "item.json"],
    [barb, "#@form f=@data/i‸", "item.json"],
    [barb, "#@send @data/‸", "item.json"],
    [barb, "#@tag slow\n#@request last\n#GET^{HOST}\n#@tag ‸", "slow"],
    [http, "GET {{‸", "own", "HOST", "first", "$uuid"],
    [http, "GET {{first.‸", "first.response.body"],
    [http, "# @‸", "name", "no-redirect"],
    [http, "# @ref ‸\nGET {{HOST}}", "first"],
    [http, "PO‸", "POST"],
    [http, "GET {{HOST}}\nAcc‸", "Accept"],
    [http, "POST {{HOST}}\n\n< data/‸", "item.json"],
  ];
  for (const [lead, text, ...wanted] of cases) {
    const items = await at(client, "completion", lead + text, lead === http ? "a.http" : "a.barb");
    const labels = items.map(({ label }: any) => label);
    assert.deepEqual(wanted.filter((it) => !labels.includes(it)), [], text);
  }
  const items = await at(client, "completion", "#GET^😀{HO‸");
  assert.deepEqual(items.find(({ label }: any) => label === "HOST").textEdit, {
    range: { start: { line: 0, character: 8 }, end: { line: 0, character: 10 } },
    newText: "HOST}",
  });
  assert.deepEqual(await at(client, "completion", "#POST^{HOST}\n\n{‸"), []);
});

scenario("hover explains directives and variables, and no answer holds a secret", async (t) => {
  t.write({ ...FILES, "http-client.private.env.json": '{"dev": {"mine": "private"}}' });
  t.env.SHELL_PASSWORD = "abc";
  const client = await started(t);
  const hover = async (text: string, name?: string) =>
    (await at(client, "hover", text, name)).contents.value;
  assert.match(await hover("#GET^{HOST}\n#@ne‸eds login.barb"), /Run another request first/);
  assert.match(await hover("#GET^{HO‸ST}"), /HOST: set in \.env, line 1\nhttp:\/\/localhost\n/);
  assert.match(await hover("#GET^{SES‸SION}\n#@needs login.barb"), /captured by login.barb:in/);
  assert.match(await hover("#GET^{N‸O}"), /not set/);
  const masked = [
    ["#GET^{HOST}/{API_‸TOKEN}"],
    ["#GET^{HOST}/{SHELL_‸PASSWORD}"],
    ["#GET^{HOST}\n#Authorization: Bearer {PL‸AIN}"],
    ["#GET^{HOST}/{BO‸TH}\n#@auth basic me:{PLAIN}"],
    ["#GET^{HOST}\n#@set T = {PL‸AIN}\n#@auth bearer {T}"],
    ['#POST^{HOST}\n\n{"password": "$<PL‸AIN>"}'],
    ["GET {{HOST}}/{{mi‸ne}}", "a.http"],
    ["@t = {{PL‸AIN}}\nGET {{HOST}}\nAuthorization: Bearer {{t}}", "a.http"],
  ];
  for (const [text, name] of masked) assert.match(await hover(text, name), /\*\*\*\n```$/, text);
  await at(client, "completion", "#GET^{‸");
  await at(client, "documentSymbol", "#GET^http://me:hunter3@localhost/?token=hunter4‸");
  await client.type("a.barb", "#GET^{HOST}\n#@needs hunter2hunter2\n");
  assert.doesNotMatch(JSON.stringify(client.received), /hunter|s3cr3t|\\nprivate/);
});

scenario("definitions lead to variables, files and requests", async (t) => {
  t.write({ ...FILES, "http-client.env.json": '{"dev": {\n"port": 1}}' });
  const client = await started(t);
  const cases = [
    ["#GET^{PL‸AIN}", ".env:2"],
    ["#GET^{SES‸SION}\n#@needs login.barb", "login.barb:2"],
    ["#GET^{R‸UN}\n#@use shared.barb", "shared.barb:0"],
    ["#GET^{HOST}\n#@set A = 1\n\n$<‸A>", "a.barb:1"],
    ["#GET^{HOST}\n#@needs lo‸gin.barb:in", "login.barb:0"],
    ["#GET^{HOST}\n#@expect schema da‸ta/item.json#/a", "data/item.json:0"],
    ["#@request a\n#GET^{HOST}\n#@cleanup :‸b\n#@request b\n#GET^{HOST}", "a.barb:3"],
    ["\n@a = 1\nGET {{‸a}}", "a.http:1", "a.http"],
    ["GET {{po‸rt}}", "http-client.env.json:1", "a.http"],
    ["### in\nGET /\n###\nGET {{in.resp‸onse.body.$.a}}", "a.http:1", "a.http"],
    ["### in\nGET /\n###\n# @ref i‸n\nGET /", "a.http:1", "a.http"],
  ];
  for (const [text, place, name] of cases) {
    const { uri, range } = await at(client, "definition", text, name) ?? {};
    assert.equal(`${uri}:${range?.start.line}`, `${client.uri("")}/${place}`, text);
  }
});

scenario("each did-you-mean has a quick fix", async (t) => {
  t.write(FILES);
  const client = await started(t, { initializationOptions: { checkVariables: true } });
  const cases = {
    "#@expcet status 200": "#@expect status 200",
    "#expect status 200": "#@expect status 200",
    "#@expect stauts 200": "#@expect status 200",
    "#@expect $.a = 1": "#@expect $.a == 1",
    '#@expect $.a contians "x"': '#@expect $.a contains "x"',
    "#@auth baerer x": "#@auth bearer x",
    "#@auth oauth2 tokn-url=x": "#@auth oauth2 token-url=x",
    "#@option retyr 1": "#@option retry 1",
    "#@set A uudi": "#@set A uuid",
    "#@remember A mxa $.a": "#@remember A max $.a",
    "#X: 😀{HOST|jsno}": "#X: 😀{HOST|json}",
    "#X: {HSOT}": "#X: {HOST}",
    "#@needs ./logn.barb": "#@needs ./login.barb",
    "#@needs login.barb:im": "#@needs login.barb:in",
    "#@body data/itme.json": "#@body data/item.json",
    "#PSOT^{HOST}": "#POST^{HOST}",
  };
  for (const [wrong, right] of Object.entries(cases)) {
    const text = `${wrong}‸\n${wrong.includes("^") ? "" : "#POST^{HOST}"}`;
    const [{ edit }] = await at(client, "codeAction", text);
    assert.ok(edit, wrong);
    const [{ range, newText }] = edit.changes[client.uri("a.barb")];
    const fixed = wrong.slice(0, range.start.character) + newText +
      wrong.slice(range.end.character);
    assert.equal(fixed, right);
  }
});

scenario("a lens runs its request from unsaved text, and curl sends nothing", async (t) => {
  const server = t.serve(() => json('{"id":7}'));
  t.write({ ".env.prod": "STAGE=prod\nBARB_CONFIRM=writes\n" });
  const capabilities = { window: { showDocument: { support: true } } };
  const client = await started(t, { capabilities });
  const text = "#@request make\n#POST^{BASE}/{STAGE:-dev}\n#ID$.id\n\n# Read\n#@request read\n" +
    "#GET^{BASE}/{ID}\n\n#@request open\n#GET^{BASE}\n" +
    "#@auth oauth2 token-url={BASE}/token client-id=a client-secret=bbbb\n";
  await client.type("a.barb", text);
  const symbols = await client.ask("documentSymbol", "a.barb");
  assert.deepEqual(symbols.map(({ name, range }: any) => `${name} ${range.start.line}`), [
    "make 0",
    "read 4",
    "open 8",
  ]);
  const [, , run, curl] = (await client.ask("codeLens", "a.barb")).map((it: any) => it.command);
  const actions = await client.ask("codeAction", "a.barb", 6);
  assert.deepEqual(actions.map(({ command }: any) => command), [run, curl]);
  const copied = await client.request("workspace/executeCommand", curl);
  assert.ok(copied.text.startsWith(`curl '${server.url}/{ID}'`), copied.text);
  assert.match((await execute(client, "barb.curl", "a.barb", 9)).text, /Bearer \{ACCESS_TOKEN\}/);
  assert.deepEqual(server.lines, []);

  const from = client.received.length;
  const answer = await client.request("workspace/executeCommand", run);
  assert.deepEqual([answer.exitCode, server.lines], [0, ["POST /dev", "GET /7"]]);
  assert.match(answer.text, /200[^]*"id": 7/);
  const shown = await client.next(({ method }) => method === "window/showDocument", from);
  assert.equal(Deno.readTextFileSync(fileURLToPath(shown.params.uri)), answer.text);

  client.notify("workspace/didChangeConfiguration", {
    settings: { barb: { environment: "prod" } },
  });
  assert.deepEqual(await client.request("barb/environments", { uri: client.uri("a.barb") }), [
    "prod",
  ]);
  assert.equal((await execute(client, "barb.run", "a.barb", 1)).exitCode, 2);
  client.replies["window/showMessageRequest"] = { title: "Send" };
  assert.equal((await execute(client, "barb.run", "a.barb", 1)).exitCode, 0);
  assert.deepEqual(server.lines.slice(2), ["POST /prod"]);
  await client.close();
  assert.throws(() => Deno.statSync(fileURLToPath(shown.params.uri)));
});

scenario("a run that is under way when the editor leaves still cleans up", async (t) => {
  const server = t.serve(({ path }) => path === "/slow" ? new Promise(() => {}) : json("{}"));
  const client = await started(t);
  const text = "#@request make\n#POST^{BASE}/a\n#@cleanup :undo\n\n#@request slow\n" +
    "#GET^{BASE}/slow\n#@needs :make\n\n#@request undo\n#DELETE^{BASE}/a\n";
  await client.type("a.barb", text);
  const running = execute(client, "barb.run", "a.barb", 6).catch(() => {});
  await until(() => server.lines.length === 2);
  assert.equal((await client.ask("documentSymbol", "a.barb")).length, 3);
  await Promise.all([client.close(), running]);
  assert.deepEqual(server.lines, ["POST /a", "GET /slow", "DELETE /a"]);
});

scenario("a change to a file of rows reaches the request that has them", async (t) => {
  t.write({ "rows.csv": "id\n1\n" });
  const client = await started(t, { rootUri: null });
  assert.deepEqual(
    await client.type("a.barb", "#GET^http://localhost/{id}\n#@each rows.csv\n"),
    [],
  );
  t.write({ "rows.csv": "" });
  const changes = [{ uri: client.uri("rows.csv"), type: 2 }];
  client.notify("workspace/didChangeWatchedFiles", { changes });
  assert.match((await client.diagnostics("a.barb"))[0].message, /has no rows/);
});

scenario("opening a folder and its files sends nothing and runs nothing", async (t) => {
  const server = t.serve(() => json("{}"));
  const files = {
    "a.query": "! open('ran', 'w')\n> touch ran\nGET {BASE}\n",
    "b.http": "< {% while (true); %}\nGET {{BASE}}\n\n< /dev/stdin\n\n> {% while (true); %}\n",
    "c.barb": "#POST^{BASE}\n#@needs /dev/stdin\n#@body /dev/stdin\n",
    "d.barb": "#GET^{BASE}\n#@auth oauth2 issuer={BASE} client-id=a client-secret=bbbb\n",
    "f.barb": "#GET^{BASE}\n#@each /dev/stdin\n#@send @/dev/stdin\n#@expect schema /dev/stdin\n",
    "e.barb": "#GET^{BASE}\n#@set A |last(repeat(1))\n#@save ran\n",
  };
  t.write({ ...files, "python": "#!/bin/sh\ntouch ran\n" });
  Deno.chmodSync(t.path("python"), 0o755);
  t.env.BARB_PYTHON = t.path("python");
  const client = await started(t, { initializationOptions: { checkVariables: true } });
  for (const [name, text] of Object.entries(files)) {
    await client.type(name, text);
    for (const what of ["hover", "completion", "codeLens"]) await client.ask(what, name, 1, 3);
  }
  assert.deepEqual([server.lines, t.list().includes("ran")], [[], false]);
}, POSIX_ONLY);

scenario("malformed messages are refused, and the next one is answered", async (t) => {
  const client = await started(t);
  for (const body of ["{", "", "null", "7", "[]", '{"method":"$/cancelRequest"}', '{"id":{}}']) {
    client.send(body);
  }
  client.write(`Content-Length: x\r\n\r\nContent-Type: a\r\n\r\n${"noise".repeat(5000)}`);
  const wrong = [undefined, null, {}, { textDocument: { uri: 7, text: 7 }, changes: 7 }];
  for (const params of wrong) {
    for (const name of ["Open", "Change", "Save", "Close"]) {
      client.notify(`textDocument/did${name}`, params);
    }
    client.notify("workspace/didChangeWatchedFiles", params);
    await client.request("textDocument/hover", params).catch(() => {});
    await assert.rejects(client.request("workspace/executeCommand", params));
  }
  await assert.rejects(client.request("no/such"), /-32601/);
  assert.equal((await client.type("a.barb", "#GOT^x")).length, 1);
  assert.equal(await client.ask("hover", "a.barb", 99, -1), null);
  assert.ok(client.received.some(({ error }) => error?.code === -32700));
  await client.request("shutdown");
  client.notify("exit");
  assert.equal((await client.child.status).code, 0);
});

scenario("a file called lsp still runs, unless --stdio is given", async (t) => {
  const server = t.serve(() => json("1"));
  assertResult(await t.barb("lsp"), { code: 2, stderr: /usage: barb lsp --stdio/ });
  t.write({ lsp: "#GET^{BASE}/file" });
  assertResult(await t.barb("-b lsp"), { stdout: "1\n" });
  assertResult(await t.barb("./lsp --stdio"), { code: 2, stderr: /--stdio is for barb lsp/ });
  await started(t);
  assert.deepEqual(server.lines, ["GET /file"]);
});

scenario("a run ends where its answer is cut off", async (t) => {
  const chunk = new TextEncoder().encode("line\n".repeat(20_000));
  t.serve(() => new Response(new ReadableStream({ pull: (it) => it.enqueue(chunk) })));
  const client = await started(t);
  await client.type("a.barb", "#GET^{BASE}\n");
  const { text, exitCode } = await execute(client, "barb.run", "a.barb", 1);
  assert.equal(exitCode, 141);
  assert.match(text.slice(-100), /cut off at 8 MiB, which ended the run/);
});

scenario("a lone file with no request line is checked at the start", async (t) => {
  t.write({ "z.barb": "#GET {B}/x\n" });
  const client = await started(t);
  assert.ok((await client.diagnostics("z.barb", 0)).length > 0);
});
