import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { paths, sent, setUp } from "./running.ts";

const FAIL = 'throw new Error("boom")';

scenario("a failure in a promise that nobody awaits fails the request", async (t) => {
  const scripts = [
    `(async () => { ${FAIL} })()`,
    `Promise.resolve().then(() => { ${FAIL} })`,
    `async function main()\n{ await sleep(1); ${FAIL} } main()`,
    `({ async run() { ${FAIL} } }).run()`,
    `class A { x = 1\n async ["run"]() { ${FAIL} } }; new A().run()`,
    `class A { static async run() { ${FAIL} } }; A.run().finally(() => {})`,
    `[1].forEach(async n => client.assert(n === 2, "boom"))`,
    `new Promise((_, reject) => reject(new Error("boom")))`,
    `Promise.all([Promise.reject(new Error("boom"))])`,
    `(async function* () { ${FAIL} })().next()`,
    `client.test("t", () => { (async () => { ${FAIL} })() })`,
    `(async () => { for (let i = 0; i < 9; i++) await i; client.test("t", () => { ${FAIL} }) })()`,
  ];
  setUp(t, "");
  const files = scripts.map((script, index) => {
    t.write({ [`${index}.http`]: `GET {{BASE}}\n\n> {% ${script} %}` });
    return `${index}.http`;
  });
  const { code, stderr } = await t.barb([...files, "-b", "--keep-going"]);
  assert.equal(code, 1);
  const failed = Array.from(stderr.matchAll(/boom\n --> (\S+?):/g), ([, file]) => file);
  assert.deepEqual(failed.sort(), files.sort());
  assert.match(stderr, /--> 2\.http:4:/);
});

scenario("a failure that is caught is none, and async functions keep their meaning", async (t) => {
  const requests = await sent(
    t,
    `< {%
const fail = async () => { ${FAIL} }
;[1].map(String)
try { await fail() } catch {}
fail().catch(() => {});
await Promise.allSettled([fail()]);
const late = fail(); await sleep(1); await late.then(null, () => {});
try { for await (const x of (async function* () { ${FAIL} })()); } catch {}
class A { v() { return 1 } }
class B extends A { n = 2; async v(a, b = 5) { var a = a + b; return super.v() + this.n + a + arguments.length } }
const add = async a => async b => a + b;
const values = [await new B().v(3), await (await add(1))(2), add.name, add() instanceof Promise];
request.variables.set("v", values.join("-"));
(async () => client.exit())();
%}
GET {{BASE}}/{{v}}`,
  );
  assert.deepEqual(paths(requests), ["/12-3-add-true"]);
});

scenario("a request whose first script fails in a promise is not sent", async (t) => {
  const server = setUp(t, "< {% (async () => client.assert(false))() %}\nGET {{BASE}}");
  assertResult(await t.barb("a.http -b"), { code: 1, stderr: /^error: an assertion failed\n/ });
  assert.equal(server.requests.length, 0);
});
