import assert from "node:assert/strict";
import { takeTurn } from "../../src/script/quickjs.ts";

const input = { input: { info: { eventName: "test" }, location: { path: [] } } };

async function faultOf(code: string) {
  const turn = { id: 0, script: { code, dialect: "postman", input } } as const;
  const ending = await takeTurn(turn, () => "{}");
  assert.ok(ending && "report" in ending);
  return ending.fault?.message;
}

Deno.test("a script of no realm finds nothing that an earlier one has left", async () => {
  for (const place of ["globalThis.left", "Object.prototype.left", "JSON.left", "console.left"]) {
    assert.equal(await faultOf(`${place} = 1; pm.expect(${place}).to.eql(1)`), undefined);
    assert.equal(await faultOf(`pm.expect(${place}).to.be.undefined`), undefined);
  }
  assert.match(await faultOf("pm.expect(1).to.be.undefined") ?? "", /expected 1/);
});
