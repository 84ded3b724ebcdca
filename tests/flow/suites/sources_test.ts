import assert from "node:assert/strict";
import { scenario } from "../../support/scenario.ts";
import { serveStore, suite, verdictsIn } from "./store.ts";

const get = (path, ...lines) => [`#GET^{BASE}/${path}`, ...lines].join("\n");
const TAG = "#@tag t";
const MAKE = "#POST^{BASE}/make/{WHO:-plain}\n#ID$.id";
const LAST = get("last/{ID}", TAG);

const PARTS: [title: string, requests: Record<string, string>, sent: string[]][] = [
  [
    "an earlier request's dependency",
    { one: get("one/{ID}", "#@needs make.barb"), last: LAST },
    ["POST /make/plain", "GET /last/1"],
  ],
  [
    "the fixture that was named last",
    {
      one: get("one", "#@needs make.barb WHO=ann"),
      two: get("two/{ID}", "#@needs make.barb WHO=bob", TAG),
      three: get("three", "#@needs make.barb WHO=ann"),
      last: LAST,
    },
    ["POST /make/bob", "GET /two/1", "POST /make/ann", "GET /last/2"],
  ],
  [
    "a request that captured it after a dependency",
    {
      one: get("one", "#@needs make.barb"),
      two: "#POST^{BASE}/two\n#ID$.id",
      three: get("three", "#@needs make.barb", TAG),
      last: LAST,
    },
    ["POST /two", "POST /make/plain", "GET /three", "GET /last/1"],
  ],
  [
    "a dependency, for its clean-up",
    {
      one: get("one", "#@needs make.barb"),
      last: get("last", TAG, "#@cleanup :undo"),
      undo: "#DELETE^{BASE}/undo/{ID}",
    },
    ["POST /make/plain", "GET /last", "DELETE /undo/1"],
  ],
  [
    "a fixture that is fed from another",
    {
      one: get("one", "#@needs make.barb"),
      two: get("two", "#@needs make.barb", "#@needs make.barb WHO={ID}"),
      last: LAST,
    },
    ["POST /make/plain", "POST /make/1", "GET /last/2"],
  ],
];

for (const [title, requests, sent] of PARTS) {
  scenario(`a chosen request gets its value from ${title}`, async (t) => {
    const server = serveStore(t);
    t.write({ "make.barb": MAKE, "a.barb": suite(requests) });
    const { code, stderr } = await t.barb("a.barb --tags t");
    assert.equal(code, 0, stderr);
    assert.deepEqual(server.lines, sent);
  });
}

scenario("that capture wins over --var, except for FILE:NAME", async (t) => {
  const server = serveStore(t);
  t.write({ "make.barb": MAKE, "a.barb": suite(PARTS[0][1]) });
  assert.equal((await t.barb("a.barb:last --var ID=prod")).code, 0);
  assert.equal((await t.barb("a.barb --tags t --var ID=prod")).code, 0);
  assert.deepEqual(server.lines, ["GET /last/prod", "POST /make/plain", "GET /last/1"]);
});

for (const files of ["one.barb two.barb -j 8", "make.barb two.barb one.barb"]) {
  scenario(`a rerun of ${files} sends the dependency that gave a value`, async (t) => {
    const server = serveStore(t);
    t.write({
      "old.barb": "#POST^{BASE}/old\n#ID$.id",
      "make.barb": MAKE,
      "one.barb": get("one", "#@needs make.barb"),
      "two.barb": get("{PATH}/{ID}"),
    });
    await t.barb(`old.barb ${files} --var PATH=fail --report r.json`);
    const from = server.lines.length;
    const result = await t.barb("--rerun r.json --test --var PATH=two");
    assert.deepEqual(verdictsIn(result), ["PASS two.barb"]);
    assert.deepEqual(server.lines.slice(from), ["POST /make/plain", "GET /two/3"]);
  });
}
