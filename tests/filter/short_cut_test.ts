import assert from "node:assert/strict";
import { compileSimpleProgram } from "../../src/filter/jq/simple/simple-program.ts";
import { Json } from "../../src/json/json.ts";
import { builtInJq, compareShortCut, packagedJq, pairs } from "./jq-pairs.ts";

const shortCut = (program: string, document: string) =>
  compileSimpleProgram(program)?.(Json.parse(document)!)?.map(({ text }) => text).join(" ");

Deno.test("the short cut prints what jq does, or leaves the pair to jq", async () => {
  const { answered, differences } = await compareShortCut(builtInJq, 3000, 1);
  assert.deepEqual(differences, []);
  assert.equal(answered, 3000);
});

Deno.test("jq as a library prints what jq's own command does", async () => {
  const command = await packagedJq();
  let left = 300;
  for await (const [program, document] of pairs(2)) {
    if (left-- === 0) break;
    assert.equal(await builtInJq(program, document), await command(program, document), program);
  }
});

Deno.test("everyday programs take the short cut", () => {
  const shop = String.raw`{"items":[{"id":1,"name":"a\/b","price":1e2},{"id":2,"price":900.0}]}`;
  const answers = {
    ".items[] | select(.price < 500) | {id, name}": '{"id":1,"name":"a/b"}',
    ".items | length": "2",
    '.items[-1].price, .["items"][0].price, .absent.too': "900.0 1E+2 null",
    '[.items[] | select(.name == null or .id > 5) | {"the id": .id}]': '[{"the id":2}]',
    ".items | map(.id)": "[1,2]",
  };
  for (const [program, answer] of Object.entries(answers)) {
    assert.equal(shortCut(program, shop), answer);
  }
});

Deno.test("a simple program whose work explodes is left to jq, which can be interrupted", () => {
  assert.equal(shortCut(`${"., . | ".repeat(60)}select(false)`, "1"), undefined);
  assert.equal(shortCut(`${"[., .] | ".repeat(60)}length`, "1"), undefined);
});
