import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { API } from "./shop.ts";

const CASES: [name: string, response: string, fields: string, rows: string][] = [
  [
    "rows stay aligned when elements lack a field",
    '{"r":[{"a":1},{"b":{"c":2}},7,null,{"a":3,"b":{"c":4}}]}',
    "a `r.a` c `r.b.c`",
    '[{"a":1,"c":null},{"a":null,"c":2},{"a":null,"c":null},{"a":null,"c":null},{"a":3,"c":4}]',
  ],
  [
    "only the first array on a path makes rows",
    '{"r":[{"t":[1,2],"p":[{"w":5},{},{"w":6}]},{"t":[],"p":[]},{}]}',
    "t `r.t` w `r.p.w`",
    '[{"t":[1,2],"w":[5,null,6]},{"t":[],"w":[]},{"t":null,"w":null}]',
  ],
  ["an array at a path's end makes rows", '{"t":["x",["y"]]}', "t `t`", '[{"t":"x"},{"t":["y"]}]'],
  ["an array at the root makes rows", '[{"a":1},{"a":2}]', "a `a`", '[{"a":1},{"a":2}]'],
  [
    "a path that meets no array is the same in every row",
    '{"s":{"n":"z"},"r":[1,2]}',
    "n `s.n` r `r` no `s.n.x`",
    '[{"n":"z","r":1,"no":null},{"n":"z","r":2,"no":null}]',
  ],
  ["with no array there is one row", '{"a":false}', "a `a` b `b`", '[{"a":false,"b":null}]'],
  ["an empty array gives no rows", '{"s":1,"r":[]}', "s `s` a `r.a`", "[]"],
  [
    "different arrays are paired by position",
    '{"a":[1],"b":[2,3],"c":[]}',
    "a `a` b `b` c `c`",
    '[{"a":1,"b":2,"c":null},{"a":null,"b":3,"c":null}]',
  ],
  [
    "indexes count from the root",
    "[[1,2,3,4],[5]]",
    "a @0,3 b @1 c @1,9 d @0,0,0 e @-1, 0",
    '[{"a":4,"b":[5],"c":null,"d":null,"e":5}]',
  ],
  [
    "an empty index makes rows",
    "[[1,2,3,4],[5],{}]",
    "a @,0 b @,3 first @0,0",
    '[{"a":1,"b":4,"first":1},{"a":5,"b":null,"first":1},{"a":null,"b":null,"first":1}]',
  ],
  [
    "an empty index may stand anywhere, and only the first makes rows",
    "[[[1,2],[3]],[[4]]]",
    "a @0, b @,,0 c @",
    '[{"a":[1,2],"b":[1,3],"c":[[1,2],[3]]},{"a":[3],"b":[4],"c":[[4]]}]',
  ],
  ["an index into an object finds nothing", '{"0":1}', "a @0 b @,0", '[{"a":null,"b":null}]'],
  [
    "digits, key order and the map's order are kept",
    '{"n": 9007199254740993, "o": {"2": 2.50, "1": 1E400, "1": "\\u00e9"}}',
    '"9" `n` "__proto__" `o` "1" `constructor`',
    '[{"9":9007199254740993,"__proto__":{"2":2.50,"1":1E400,"1":"\\u00e9"},"1":null}]',
  ],
  [
    "a key may hold an escaped dot or a variable, and an empty path is the whole value",
    '{"a.b":{"c":1}}',
    "x `a\\.b.c` y `$<KEY:-a.b>.c` z ``",
    '[{"x":1,"y":1,"z":{"a.b":{"c":1}}}]',
  ],
  ["an empty response gives no rows", "", "a `a`", "[]"],
];

for (const [name, response, fields, rows] of CASES) {
  scenario(name, async (t) => {
    t.serve(() => json(response));
    t.write({ "a.wapiq": `${API} go GET {}; Row MAP Shop { go { ${fields} } }; /go FOR Row;` });
    assertResult(await t.barb("-bc a.wapiq"), { stdout: `{"0":${rows}}\n` });
  });
}

scenario("every action of a map has its own fields", async (t) => {
  t.serve(({ path }) => json(path === "/a" ? "[[1,2]]" : '{"x":3}'));
  t.write({
    "a.wapiq": API + 'a GET { path "a" }; b GET { path "b" };' +
      "Row MAP Shop { a { p @0,1 } b { q `x` } }; /b FOR Row; /a FOR Row;",
  });
  assertResult(await t.barb("-bc a.wapiq"), { stdout: '{"0":[{"q":3}],"1":[{"p":2}]}\n' });
});

scenario("a large value repeated in many rows is refused at the limit", async (t) => {
  t.serve(() => json(JSON.stringify({ big: "x".repeat(2 ** 20), r: new Array(1000).fill(0) })));
  t.write({ "a.wapiq": API + "go GET {}; Row MAP Shop { go { b `big` r `r` } }; /go FOR Row;" });
  assertResult(await t.barb("-b a.wapiq"), { code: 1, stderr: /larger than the limit of 256 MiB/ });
});
