import assert from "node:assert/strict";
import { checkProgram } from "../../src/filter/jq/jq-runtime.ts";
import { builtInJq } from "./jq-pairs.ts";

Deno.test("each builtin compiles in a program that names no other", async () => {
  await checkProgram("map(1)");
  const builtins: string[] = JSON.parse((await builtInJq("builtins", "null"))!);
  for (const known of ["halt_error/0", "gsub/3", "IN/2", "length/0"]) {
    assert.ok(builtins.includes(known), known);
  }
  for (const [name, count] of builtins.map((builtin) => builtin.split("/"))) {
    await checkProgram(count === "0" ? name : `${name}(${Array(+count).fill(".").join(";")})`);
  }
});

const UNNAMED = [
  [".a=3", '{"a":3}'],
  ['.["a"]=-1', '{"a":-1}'],
  [".a|=.==6", '{"a":true}'],
  [".a+=1", '{"a":7}'],
  [".a-=1", '{"a":5}'],
  [".a*=2", '{"a":12}'],
  [".a/=2", '{"a":3}'],
  [".a%=4", '{"a":2}'],
  [".b//=1", '{"a":6,"b":1}'],
  ["[..]", '[{"a":6},6]'],
  ['@base64 "x\\(.a)"', '"xNg=="'],
  ['"\\([.a]|add)"', '"6"'],
  ["label $out | 1, break $out, 2", "1"],
  [". as [$x] ?// {a: $x} | $x", "6"],
];

Deno.test("syntax that stands for a builtin finds it", async () => {
  for (const [program, wanted] of UNNAMED) {
    assert.equal(await builtInJq(program, '{"a":6}'), wanted, program);
  }
});
