import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseMediaType } from "../../src/http/body/media-type.ts";
import { RecordSplitter } from "../../src/http/body/records.ts";
import { until } from "../support/process.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const JSON_TYPE = "application/json";
const NDJSON = "application/x-ndjson";
const EVENTS = "text/event-stream";

function answer(t: Scenario, type: string, body: string, args: string[], lines = "", status = 200) {
  const { url } = t.serve(() => json(body, status, { "content-type": type }));
  t.write({ "a.barb": `#GET^${url}/\n${lines}` });
  return t.barb(["-bc", "a.barb", ...args]);
}

/** Starts barb on an answer that stays open until `end`. */
async function watch(t: Scenario, type: string, args: string[], lines = "") {
  const { readable, writable } = new TextEncoderStream();
  const writer = writable.getWriter();
  const server = t.serve(() => new Response(readable, { headers: { "content-type": type } }));
  const end = () => writer.close().catch(() => {});
  t.defer(end);
  t.write({ "a.barb": `#GET^${server.url}/\n${lines}` });
  const run = t.start(["-bc", "a.barb", ...args]);
  await until(() => server.requests.length > 0);
  async function send(text: string, printed: string) {
    const expected = run.stdout + printed;
    await writer.write(text);
    await until(() => run.stdout.length >= expected.length);
    assert.equal(run.stdout, expected);
  }
  return { run, send, end };
}

const SEVERAL: [type: string, body: string][] = [
  [JSON_TYPE, '{"n":1}\n{"n":2.50}\n'],
  [JSON_TYPE, '\ufeff{\n  "n": 1, "s": "}\\""\n}{"n":2.50}'],
  ["text/plain", '{"n":1} {"n":2.50}'],
  ["application/vnd.feed+ndjson", '{"n":1}\r\n{"n":2.50}'],
  ["application/json-seq", '\x1e{"n":1}\n\x1e{\n"n":2.50}\n'],
  ["application/geo+json-seq", '\x1e{"n":1}\n\x1e{"n":2.50}\n'],
  [EVENTS, '{"n":1}\n{"n":2.50}\n'],
  [EVENTS, 'data: {"n":1}\r\rdata:{"n":2.50}\r\r'],
];

scenario("each of several JSON values is a record", async (t) => {
  for (const [type, body] of SEVERAL) {
    assertResult(await answer(t, type, body, ["-f", "$.n"]), { stdout: "1\n2.50\n" });
  }
  const [[, body]] = SEVERAL;
  assertResult(await answer(t, JSON_TYPE, body, ["--format", "csv"]), {
    stdout: /^n\s+1\s+2.50\s+$/,
  });
  assertResult(await answer(t, JSON_TYPE, body.repeat(99), ["--max-body", "100", "--jq", ".n"]), {
    stdout: "1\n2.50\n".repeat(99),
  });
  assertResult(await answer(t, JSON_TYPE, "[ 1 ][ 2 ]", ["--records"]), { stdout: "[1]\n[2]\n" });
  const sequence = "\x1e[ 1 ]\n\x1e2\n";
  assertResult(await answer(t, "application/json-seq", sequence, []), { stdout: sequence });
  assertResult(await answer(t, "application/json-seq", sequence, ["--records"]), {
    stdout: "[1]\n2\n",
  });
  const lines = "[ 1 ]\n[ 2 ]\n";
  assertResult(await answer(t, "application/a+ndjson", lines, []), { stdout: lines });
});

scenario("what is not a stream of whole values fails", async (t) => {
  const failure = { code: 1, stderr: /^error: the response is not JSON: / };
  assertResult(await answer(t, "text/plain", "404 0", ["--jq", "."]), failure);
  assertResult(await answer(t, JSON_TYPE, '{"n":1}{"n":', ["--jq", ".n"]), failure);
  assertResult(await answer(t, JSON_TYPE, "<h1>Down now</h1>", ["--records", "--jq", "."]), {
    code: 1,
    stderr: /not JSON: <h1>Down now<\/h1>\n/,
  });
  for (
    const [type, body] of [[JSON_TYPE, "1 2 [3"], ["application/json-seq", "1\x1e2\x1e[\x1e3"]]
  ) {
    assertResult(await answer(t, type, body, ["--jq", "."]), { ...failure, stdout: "1\n2\n" });
  }
});

scenario("an event stream with no data line is a body like any other", async (t) => {
  const body = '{"error": "slow down"}';
  assertResult(await answer(t, EVENTS, body, ["--jq", ".error"]), { stdout: '"slow down"\n' });
  assertResult(await answer(t, EVENTS, body, []), { stdout: '{"error":"slow down"}\n' });
  assertResult(await answer(t, EVENTS, body, ["--jq", ".id"], "", 429), {
    code: 1,
    stdout: '{"error":"slow down"}\n',
    stderr: /answered 429/,
  });
  assertResult(await answer(t, EVENTS, "database down", ["--jq", "."]), {
    code: 1,
    stderr: /not JSON: database down/,
  });
});

scenario(
  "an event that the end of the stream cuts is not delivered, and is warned of",
  async (t) => {
    const stderr = /^warning: the stream ended in the middle of an event\n/;
    for (const cut of ["data: 23", "data: 2\n", "data: 2\r\nid: 4\r\n"]) {
      for (const args of [[], ["--jq", "."]]) {
        assertResult(await answer(t, EVENTS, `data: 1\n\n${cut}`, args), { stdout: "1\n", stderr });
      }
    }
    assertResult(await answer(t, EVENTS, "data: 1\r\n\r\n: bye\n", []), { stdout: "1\n" });
  },
);

for (const [args, lines] of [[["--records"], "#$.n"], [[], "#@records\n#$.n"]] as const) {
  scenario(`${args[0] ?? "#@records"} filters each value of a watch as it arrives`, async (t) => {
    const { run, send, end } = await watch(t, JSON_TYPE, [...args], lines);
    await send('{"n":1}', "1\n");
    await send('\n{"n":\n2}{"n"', "2\n");
    await send(":3}", "3\n");
    await end();
    assertResult(await run.result, { stdout: "1\n2\n3\n" });
  });
}

scenario(
  "a watch gets one hint after a value and silence, and streams from its second",
  async (t) => {
    const { run, send, end } = await watch(t, JSON_TYPE, ["--jq", ".n"]);
    await send('{"n":1}\n', "");
    await until(() => run.stderr);
    await send('{"n":2}\n', "1\n2\n");
    await send('{"n":3}\n', "3\n");
    await end();
    assertResult(await run.result, {
      stdout: "1\n2\n3\n",
      stderr: /^warning: one JSON value has come, but [^]*#@records or pass --records\n$/,
    });
  },
);

const ACROSS_RECORDS = {
  "reduce inputs as $x (.; . + $x)": "10",
  "[., input]": "[1,2] [3,4]",
  "[., inputs] | length": "4",
  "if . == 3 then halt else ., input end": "1 2",
  '"inputs: \\(.)" | length': "9 9 9 9",
  "if . == 2 then halt else . end": "1 3 4",
};

scenario("jq's input and inputs read on through the records", async (t) => {
  for (const [program, printed] of Object.entries(ACROSS_RECORDS)) {
    const stdout = `${printed.replaceAll(" ", "\n")}\n`;
    assertResult(await answer(t, NDJSON, "1\n2\n3\n4\n", ["--jq", program]), { stdout });
  }
  const lines = "#SUM|[., inputs] | add\n#@expect |[., inputs] == [1, 2, 3]\n#|. * 10";
  t.write({ "b.barb": '#GET^{BASE}/\n#|"{SUM}" | select(input == 2) | halt_error' });
  assertResult(await answer(t, JSON_TYPE, "1 2 3", ["b.barb"], lines), {
    code: 1,
    stdout: "10\n20\n30\n",
    stderr: /^error: jq failed: 6\n/,
  });
  assertResult(
    await answer(t, NDJSON, "1\n2\n", [], "#@expect |[., inputs] | length == 3\n#|empty"),
    {
      code: 1,
      stderr: /length is 2/,
    },
  );
  assertResult(await answer(t, NDJSON, "1\n2\n3\n", ["--jq", "[., input]"]), {
    code: 1,
    stdout: "[1,2]\n",
    stderr: /^error: jq failed: there is no more input\n/,
  });
  assertResult(await answer(t, NDJSON, "1\n2\noops\n", ["--jq", "[., inputs] | add"]), {
    code: 1,
    stderr: /not JSON: oops/,
  });
});

scenario("a program that reads inputs gives its results as the records arrive", async (t) => {
  const program = "foreach (., inputs) as $x (0; . + $x)";
  const { run, send, end } = await watch(t, NDJSON, ["--jq", program]);
  await send("1\n", "1\n");
  await send("2\n3\n", "3\n6\n");
  await end();
  assertResult(await run.result, { stdout: "1\n3\n6\n" });
});

Deno.test("records are the same wherever the chunks end", async () => {
  const spellings: Record<string, (value: unknown) => string> = {
    [JSON_TYPE]: (value) => `${JSON.stringify(value, null, 1)} `,
    [NDJSON]: (value) => `${JSON.stringify(value)}\r\n`,
    "application/json-seq": (value) => `\x1e${JSON.stringify(value)}\n`,
    [EVENTS]: (value) => `id: 1\rdata: ${JSON.stringify(value)}\r\n\r\n`,
  };
  const values = fc.array(fc.jsonValue({ stringUnit: "binary" }), { minLength: 1, maxLength: 4 });
  const cases = [fc.constantFrom(...Object.keys(spellings)), values, fc.nat(8)] as const;
  const property = fc.property(...cases, (type, sent, step) => {
    const body = new TextEncoder().encode(sent.map(spellings[type]).join(""));
    const splitter = new RecordSplitter(parseMediaType(type), 1e6);
    const records = [];
    for (let at = 0; at < body.length; at += step + 1) {
      records.push(...splitter.write(body.subarray(at, at + step + 1), false));
    }
    records.push(...splitter.write(new Uint8Array(), true));
    const received = records.map((record) => JSON.parse(new TextDecoder().decode(record)));
    assert.equal(JSON.stringify(received), JSON.stringify(sent));
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

scenario("an event stream of heartbeats alone has no records", async (t) => {
  const bodies = [": ping\n\n".repeat(500), "retry: 10\r\nevent: ping\r\nid: 1\r\n\r\n", ":\n", ""];
  const headers = { "content-type": "text/event-stream" };
  const { url } = t.serve(({ path }) => new Response(bodies[Number(path[1])], { headers }));
  for (const index of bodies.keys()) {
    for (const flags of [["-f", "$.a", "--max-body", "1000"], ["--format", "csv"]]) {
      assertResult(await t.barb(["-b", `${url}/${index}`, ...flags]), {});
    }
  }
  const checked = await t.barb(["-b", `${url}/0`, "--line", "@expect $.a exists"]);
  assertResult(checked, { code: 1, stderr: /no JSON record to check/ });
});
