// Rows that were hardly meant as data draw a warning or an error, and plain ones draw none.
import assert from "node:assert/strict";
import { type LogEntry, run } from "../../src/mod.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { post } from "./post.ts";
import { textCell, textRows, workbookParts, zip } from "./xlsx.ts";

const USERS = "id,name,mail,sum\n1,Al,a@b.test,1200\n2,Bo,b@b.test,120.25\n";

/** Sends one column of each row in a strict run, and gives the cells that arrived and what was said. */
function sender(t: Scenario) {
  const server = t.serve(() => json("{}"));
  return async (column: string, rows: string | Uint8Array, name = "r.csv") => {
    t.write({
      "a.barb": `#PUT^${server.url}\n#Content-Type: text/plain\n\n$<${column}>\n`,
      [name]: rows,
    });
    const said: string[] = [];
    const onLog = ({ level, message }: LogEntry) => level === "warning" && said.push(message);
    const before = server.requests.length;
    await Array.fromAsync(run(t.path("a.barb"), { each: t.path(name), strict: true, onLog }))
      .catch((error) => said.push(`exit ${error.exitCode}: ${error.message}`));
    return { sent: server.requests.slice(before).map(({ body }) => body), said: said.join("\n") };
  };
}

scenario("totals, units and notes are sent after one warning that names the line", async (t) => {
  const send = sender(t);
  const tables: [text: string, line: number, what: string][] = [
    [`${USERS}Total,,,1320.25\n`, 4, "totals"],
    [`${USERS},,TOTAL:,"$1,320.25"\n\n`, 4, "totals"],
    [`${USERS},,,1320.25`, 4, "totals"],
    [`${USERS}Insgesamt,,,1320.25`, 4, "totals"],
    [`${USERS}Subtotal,,,1\n3,Cy,c@b.test,5\nTotal,,,6`, 4, "totals"],
    ["id;n\na;1,5\nb;2\nSumme;3,5\n", 4, "totals"],
    ["id,who,n\nEast,Al,1\nEast,Bo,2\nEast Total,,3\nWest,Cy,4\n", 4, "totals"],
    [`${USERS}${"3,Cy,c@b.test,5\n".repeat(30)}合計,,,9\n`, 34, "totals"],
    [`${USERS}(2 rows)\n`, 4, "note"],
    ["id,name,sum\n,,$\n1,Al,5\n2,Bo,6\n", 2, "units"],
    ["id,name,sum\nint,text,float\n1,Al,5\n2,Bo,6\n3,Cy,7\n4,Di,8\n", 2, "units"],
    ["| id | n |\n|----|---|\n| 1 | 2 |\n", 2, "rule"],
  ];
  for (const [text, line, what] of tables) {
    const { sent, said } = await send("id", text);
    assert.match(said, new RegExp(`^line ${line} of \\S+ looks like .*${what}.*$`), text);
    assert.equal(sent.length, text.trim().split("\n").length - 1, text);
  }
  const sheet = textRows(["id", "who", "n"], ["1", "Al", "2"], ["Total", "", "2"]);
  assert.match(
    (await send("id", zip(workbookParts({ sheet })), "r.xlsx")).said,
    /^line 3 .*totals/,
  );
});

scenario("plain data draws no warning", async (t) => {
  const send = sender(t);
  const tables = [
    "id,land,sales\nShell,NL,5\nTotal,FR,6\n",
    "id,n\ntotal,5\nactive,3\n",
    "id,year\nHeat,1995\nTotal Recall,1990\n",
    "id\nsum\ntotal\n",
    `${USERS}3,,,\n`,
    `${USERS}3,,,7\n`,
    `${USERS},Cy,c@b.test,7\n`,
    "id,n\nAl,n/a\nBo,2\nCy,3\n",
    "id,n\nAl,many\nBo,2\nCy,3\n",
    "id,n\nAl Lee,1\nBo,2\nCy Young,\n",
    "id,note\n'+',x\n'tis,'- unused\n",
  ];
  for (const text of tables) assert.equal((await send("id", text)).said, "", text);
});

scenario("a cell that --format csv has guarded is sent as it is, after a warning", async (t) => {
  t.serve(() => json('[{"note":"- item"},{"note":"=1+1"}]'));
  assertResult(await t.barb("-b {BASE} --format csv -o out.csv"), {});
  const { result, bodies } = await post(t, "$<note>", "r.csv", t.read("out.csv"), " --strict");
  assertResult(result, { stderr: /^warning: .* line 2 .*\n.*--csv-unguarded\n$/ });
  assert.deepEqual(bodies, ["'- item", "'=1+1"]);
});

scenario("a title that holds a column's name is never the header", async (t) => {
  const send = sender(t);
  for (const title of ["Email,", ",Email", "Email,\nMay,", "Email,\n,"]) {
    const { sent } = await send("email", `${title}\nid,email\n1,a@b.test\n`);
    assert.deepEqual(sent, ["a@b.test"], title);
  }
  for (const text of ["Email,\nid,email\nx,y\n", "Email,May\nid,email\n1,a@b.test\n"]) {
    assert.match((await send("email", text)).said, /^exit 2: .* a title or the header/, text);
  }
  assert.deepEqual((await send("email", ",email\n0,email\n1,b\n")).sent, ["email", "b"]);
});

scenario("rows below a comment or in a fence are refused, and plain lines are not", async (t) => {
  const send = sender(t);
  const refused: [name: string, text: string, said: RegExp][] = [
    ["r.json", '// users\n[{"id": 1}]', /comment/],
    ["r.json", "/* ids */ [1, 2]", /comment/],
    ["r", '# users\n{"id": 1}\n', /comment/],
    ["r.json", '\n```json\n[{"id": 1}]\n```', /fence/],
    ["r.csv", "```csv\nid,n\n1,2\n```", /fence/],
    ["r.txt", "```\na\n```", /fence/],
    ["r.jsonl", 'Here they are:\n{"id": 1}', /above the JSON/],
    ["r.json", "<!DOCTYPE html>\n<p>Log in", /HTML/],
  ];
  for (const [name, text, pattern] of refused) {
    const { sent, said } = await send("ITEM", text, name);
    assert.deepEqual([sent, said.slice(0, 6)], [[], "exit 2"], text);
    assert.match(said, pattern);
  }
  for (const text of ["//cdn.test/a\n//cdn.test/b", "#fff\n#000", "1\n2"]) {
    assert.deepEqual(await send("ITEM", text, "r.json"), { sent: text.split("\n"), said: "" });
  }
  const { bodies } = await post(t, "$<ITEM>", "r.json", "```\n// a\n", " --input lines");
  assert.deepEqual(bodies, ["```", "// a"]);
});

scenario("a formula that was never calculated is not sent as 0, or as nothing", async (t) => {
  const send = sender(t);
  const ON_LOAD = 'fullCalcOnLoad="1"';
  const ZERO = "<c><f>A1</f><v>0</v></c>";
  const read = (calculation: string, ...rows: string[]) => {
    const sheet = textRows(["id", "v"]) + rows.map((it) => `<row>${it}</row>`).join("");
    return send("v", zip(workbookParts({ sheet }, { calculation })), "r.xlsx");
  };
  const id = textCell("a");
  const never = [
    [ON_LOAD, id + ZERO],
    ['calcMode="manual" calcOnSave="0"', id + ZERO],
    ["", `${id}<c t="str"><f>A1</f></c>`],
    [ON_LOAD, '<c><f t="array" ref="A2:B2">C1:D1</f><v>0</v></c><c><v>0</v></c>'],
  ];
  for (const [calculation, row] of never) {
    assert.match((await read(calculation, row)).said, /^exit 2: .*B2 has never been calculated/);
  }
  assert.deepEqual(await read("", id + ZERO), { sent: ["0"], said: "" });
  assert.deepEqual(await read(ON_LOAD, `${ZERO}<c><v>0</v></c>`), { sent: ["0"], said: "" });
  assert.deepEqual(await read("", `${id}<c t="str"><f>A1</f><v/></c>`), { sent: [""], said: "" });
  const mixed = await read(ON_LOAD, id + ZERO, `${id}<c><f>A1</f><v>4</v></c>`);
  assert.deepEqual(mixed.sent, ["0", "4"]);
  assert.match(mixed.said, /^the formula in B2 .* may never have been calculated$/);
});

scenario("merged cells draw a warning where a request would miss their value", async (t) => {
  const send = sender(t);
  const sheet = textRows(["Teams"], ["team", "name"], ["red", "Al"], ["", "Bo"]);
  const said = async (column: string, merged: string) =>
    (await send(column, zip(workbookParts({ sheet }, { merged })), "r.xlsx")).said;
  assert.match(await said("team", "A3:A4"), /^A3:A4 of \S+ is merged[^\n]*$/);
  assert.match(await said("name", "A3:B3"), /^A3:B3 /);
  assert.deepEqual([await said("name", "A3:A4"), await said("name", "A1:B1")], ["", ""]);
});

scenario("a cover or an empty sheet before the table draws a warning", async (t) => {
  const send = sender(t);
  for (const cover of ["", textRows(["Exported from the shop"], ["in May"])]) {
    const book = zip(workbookParts({ cover, data: textRows(["id"], ["1"]) }));
    assert.match((await send("ITEM", book, "r.xlsx")).said, /hardly holds a table$/);
  }
});
