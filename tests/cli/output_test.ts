import assert from "node:assert/strict";
import { isInstalled, until } from "../support/process.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import { getters, openResponse, typed } from "./answers.ts";

const EXACT = '{"z":9007199254740993,"10":2.50,"2":[1E5,-0.0,{},[]],"z":"\\u00e9\\/"}';
const PNG = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x00, 0xff];

/** Runs one file for each answer, in order. */
function runAnswers(t: Scenario, flags: string, ...answers: Response[]) {
  const { url } = t.serve((_, index) => answers[index]);
  t.write(getters("a"));
  return t.barb(flags + " a.barb".repeat(answers.length), { env: { BASE: url } });
}

scenario("results go to stdout and status lines to stderr", async (t) => {
  const { url } = t.serve(routes({ "/a": '{"n":1}', "/b": () => json("[true]", 201) }));
  t.write(getters("a", "b"));
  assertResult(await t.barb("a.barb b.barb"), {
    stdout: '{\n  "n": 1\n}\n[\n  true\n]\n',
    stderr: `GET ${url}/a\n\n200 OK\n\nGET ${url}/b\n\n201 Created\n\n`,
  });
});

scenario("the two streams together read as request, status, body", async (t) => {
  const { url } = t.serve(routes({ "/a": "1", "/b": "2" }));
  t.write(getters("a", "b"));
  assertResult(await t.shell("barb a.barb b.barb 2>&1"), {
    stdout: `GET ${url}/a\n\n200 OK\n\n1\nGET ${url}/b\n\n200 OK\n\n2\n`,
  });
}, { ignore: !isInstalled("bash") });

scenario("jq reads the output of several files with no flag", async (t) => {
  t.serve(routes({ "/a": '{"n":1}', "/b": '{"n":2}' }));
  t.write(getters("a", "b"));
  assertResult(await t.shell("barb a.barb b.barb | jq .n"), {
    stdout: /^1\r?\n2\r?\n$/,
    stderr: /200 OK/,
  });
}, { ignore: !isInstalled("jq") });

scenario("indenting keeps digits, escapes, key order and repeated keys", async (t) => {
  assertResult(await runAnswers(t, "-b", json(EXACT)), {
    stdout: '{\n  "z": 9007199254740993,\n  "10": 2.50,\n  "2": [\n    1E5,\n    -0.0,\n' +
      '    {},\n    []\n  ],\n  "z": "\\u00e9\\/"\n}\n',
  });
});

scenario("-c prints one value a line", async (t) => {
  const answers = [json(EXACT), json('[\n  "a b",\r\n\t2\n]\n')];
  assertResult(await runAnswers(t, "-bc", ...answers), { stdout: `${EXACT}\n["a b",2]\n` });
});

scenario("an empty body prints nothing, and null, false and 0 are not empty", async (t) => {
  const answers = ["", "null", "false", "0", '""'].map((text) => json(text));
  assertResult(await runAnswers(t, "-b", new Response(null, { status: 204 }), ...answers), {
    stdout: 'null\nfalse\n0\n""\n',
  });
});

scenario("text is decoded by its charset and ended by one newline", async (t) => {
  const result = await runAnswers(
    t,
    "-b",
    typed("text/plain", "one  \r\ntwo"),
    typed("text/html", "<p>\n"),
    typed("text/plain; charset=iso-8859-1", [0x6e, 0xe9]),
    typed("text/plain; charset=utf-16le", [0x68, 0, 0xac, 0x20]),
  );
  assertResult(result, { stdout: "one  \r\ntwo\n<p>\nné\nh€\n" });
});

scenario("a body is JSON by its type, or if it opens a container and parses", async (t) => {
  const result = await runAnswers(
    t,
    "-bc",
    typed("application/problem+json", ' "a" '),
    typed("text/plain", ' { "a": 1 }'),
    typed(undefined, "[ 2 ]"),
    typed("text/plain", " 3 "),
    typed("text/plain", "[ 4 ] warning"),
    json('{ "cut": '),
  );
  assertResult(result, { stdout: '"a"\n{"a":1}\n[2]\n 3 \n[ 4 ] warning\n{ "cut": \n' });
});

scenario("binary reaches a pipe untouched", async (t) => {
  const nulInText = [0x7b, 0x20, 0x00, 0x7d];
  const notUtf8 = [0x61, 0xe9, 0x62];
  const answers = [PNG, nulInText, notUtf8].map((bytes) => typed(undefined, bytes));
  const { bytes, code } = await runAnswers(t, "-b", ...answers);
  assert.deepEqual([code, [...bytes]], [0, [...PNG, ...nulInText, ...notUtf8]]);
});

scenario("control characters reach a pipe untouched", async (t) => {
  const result = await runAnswers(t, "-b", typed("text/plain", "\x1b[2J\x07"));
  assertResult(result, { stdout: "\x1b[2J\x07\n" });
});

scenario("indenting streams, and what proves not to be JSON passes through", async (t) => {
  const stream = openResponse("application/json");
  t.serve(() => stream.response);
  t.write(getters("a"));
  stream.write('{"first":1,"then":');
  const running = t.start("-b a.barb");
  await until(() => running.stdout.includes('\n  "first": 1'));
  stream.write('<b>oops</b> {"x":  1}');
  stream.end();
  assertResult(await running.result, {
    stdout: '{\n  "first": 1,\n  "then":<b>oops</b> {"x":  1}\n',
  });
});

scenario("-r prints the bytes, with a newline only between text bodies", async (t) => {
  const answers = [json('{ "a":1 }'), typed("text/plain", "b\n"), typed("text/plain", "c")];
  assertResult(await runAnswers(t, "-br", ...answers), { stdout: '{ "a":1 }\nb\nc' });
  const latin = typed("text/plain; charset=iso-8859-1", [0xe9]);
  const { bytes } = await runAnswers(t, "-br", latin, typed("image/png", PNG), json("1"));
  assert.deepEqual([...bytes], [0xe9, ...PNG, 0x31]);
});

scenario("-r prints filter results compact, one a line, with strings unquoted", async (t) => {
  const answer = json('["a \\"b\\"", { "c": 2.50 }, null]');
  assertResult(await runAnswers(t, "-br --jq .[]", answer), {
    stdout: 'a "b"\n{"c":2.50}\nnull\n',
  });
});

scenario("-a puts both sets of headers and the body on stdout, and wins over -h", async (t) => {
  const { url } = t.serve(() => json("[]", 200, { "x-answer": "yes" }));
  t.write({ "a.barb": "#GET^{BASE}/a\n#X-Ask: please\n" });
  const heads = String.raw`^GET ${url}/a\n(.+\n)*X-Ask: please\n(.+\n)*\n` +
    String.raw`200 OK\n(.+\n)*x-answer: yes\n(.+\n)*\n`;
  for (const flag of ["-a", "--all-headers"]) {
    assertResult(await t.barb([flag, "a.barb"]), { stdout: new RegExp(`${heads}\\[\\]\n$`) });
  }
  assertResult(await t.barb("-ah a.barb"), { stdout: new RegExp(`${heads}$`) });
});

scenario("-h prints the status and response headers, and runs no filter", async (t) => {
  const { url } = t.serve(() => json("[]", 200, { "x-answer": "yes" }));
  t.write({ "a.barb": "#GET^{BASE}/a\n#$$.absent\n" });
  for (const flag of ["-h", "--headers"]) {
    assertResult(await t.barb([flag, "a.barb"]), {
      stdout: /^200 OK\n(.+\n)*x-answer: yes\n(.+\n)*\n$/,
      stderr: `GET ${url}/a\n\n`,
    });
  }
});

scenario("--log-level changes stderr alone", async (t) => {
  t.serve(() => json("1", 500));
  t.write({ "a.barb": "#GET^{BASE}/a\n\nleft out\n" });
  const shown = async (flags: string) => {
    const { code, stdout, stderr } = await t.barb(`${flags} a.barb`);
    assert.deepEqual([code, stdout], [1, "1\n"]);
    return ["debug:", "GET ", "warning:", "error:"]
      .filter((lead) => stderr.split("\n").some((line) => line.startsWith(lead))).join("");
  };
  assert.equal(await shown("--log-level debug"), "debug:GET warning:error:");
  assert.equal(await shown("--log-level INFO"), "GET warning:error:");
  assert.equal(await shown("--log-level warning"), "warning:error:");
  assert.equal(await shown("--body"), "warning:error:");
  assert.equal(await shown("--log-level error"), "error:");
  assert.equal(await shown("--log-level fatal"), "");
  assertResult(await t.barb("--log-level fatal gone.barb"), { code: 2, stderr: /^error: cannot/ });
});

scenario("FORCE_COLOR colours a pipe, unless -n, NO_COLOR or -r forbid it", async (t) => {
  t.serve(() => json('{"k":"v"}'));
  t.write(getters("a"));
  const coloured = async (flags: string, env: Record<string, string>) => {
    const { stdout, stderr } = await t.barb(`${flags} a.barb`, { env });
    return [stdout, stderr].map((text) => text.includes("\x1b["));
  };
  assert.deepEqual(await coloured("-c", { FORCE_COLOR: "1" }), [true, true]);
  assert.deepEqual(await coloured("-c", { FORCE_COLOR: "0" }), [false, false]);
  assert.deepEqual(await coloured("-n", { FORCE_COLOR: "1" }), [false, false]);
  assert.deepEqual(await coloured("-c", { FORCE_COLOR: "1", NO_COLOR: "1" }), [false, false]);
  assert.deepEqual(await coloured("--raw", { FORCE_COLOR: "1" }), [false, true]);
  assert.deepEqual(await coloured("-n --nonsense", { FORCE_COLOR: "1" }), [false, false]);
});
