// Inputs that could go wrong in silence. The command and the library must treat each alike.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { BarbError, run, type RunOptions } from "../../src/mod.ts";
import { scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

interface Case {
  /** The text of a.barb, or else all the request files, in order. */
  barb: string | Record<string, string>;
  files?: Record<string, string | Uint8Array>;
  /** The name of the rows' file, and what it holds. SERVER stands for the server's host. */
  rows?: [string, string | Uint8Array];
  variables?: Record<string, string>;
  /** More flags, and the same as options. */
  more?: [string, RunOptions];
  /** Each request that arrives, with its body. */
  sent?: (string | RegExp)[];
  code?: number;
  /** Matches the errors and warnings. Without it, there must be none. */
  said?: RegExp;
}

const bytes = (text: string) => Buffer.from(text, "latin1");
const posting = (body: string, type = "text/plain") =>
  `#POST^{BASE}/\n#Content-Type: ${type}\n\n${body}`;
const posted = (...bodies: string[]) => bodies.map((body) => `POST / ${body}`);
const row = (fields: object): [string, string] => ["r.json", JSON.stringify(fields)];

const CASES: Record<string, Case> = {
  "columns with spaces and letters of any script": {
    barb: "#PUT^{BASE}/{User ID}\n\n[$<Größe>]",
    rows: ["r.csv", "User ID,Größe\n7,42\n"],
    sent: ["PUT /7 [42]"],
  },
  "pandas' index": {
    barb: posting("$<ITEM>"),
    rows: ["r.csv", ",name\n0,a\n1,b\n"],
    sent: posted('{"column 1":"0","name":"a"}', '{"column 1":"1","name":"b"}'),
  },
  "one column with semicolons": {
    barb: posting("$<ITEM>"),
    rows: ["r.csv", "note\na;b\nc;d\n"],
    sent: posted('{"note":"a;b"}', '{"note":"c;d"}'),
  },
  "#TYPE above one column": {
    barb: posting("$<ITEM>"),
    rows: ["r.csv", '#TYPE Row\r\n"note"\r\n"a"\r\n'],
    sent: posted('{"note":"a"}'),
  },
  "ids with no header": {
    barb: "#GET^{BASE}/items/{ITEM}",
    rows: ["ids.csv", "101\n102\n103\n"],
    code: 2,
    said: /--input lines/,
  },
  "lone quotes in TSV": {
    barb: posting("$<id>$<mark>"),
    rows: ["r.tsv", 'id\tmark\n1\t"\n2\t"\n'],
    sent: posted('1"', '2"'),
  },
  "CRLF in a quoted cell": {
    barb: posting("$<note>"),
    rows: ["r.csv", 'id,note\r\n1,"a\r\nb"\r\n'],
    sent: posted("a\r\nb"),
  },
  "one Windows-1252 byte in UTF-8": {
    barb: posting("$<name>"),
    rows: ["r.csv", bytes("name\nZo\xc3\xab\nRen\xe9\n")],
    sent: posted("Zoë", "René"),
    said: /--encoding NAME/,
  },
  "UTF-16 with no mark": {
    barb: posting("$<ITEM>"),
    rows: ["r.txt", Buffer.from("Иван\r\nОльга\r\n", "utf16le")],
    code: 2,
    said: /--encoding utf-16le/,
  },
  "an .xls file": {
    barb: posting("$<ITEM>"),
    rows: ["r.xls", Buffer.from("d0cf11e0a1b11ae10000000000000000", "hex")],
    code: 2,
    said: /an \.xls workbook/,
  },
  "a row nested 100,000 deep": {
    barb: posting("$<ITEM>"),
    rows: ["r.json", "[".repeat(1e5) + "]".repeat(1e5)],
    code: 2,
    said: /limit of 1000 levels/,
  },
  "a field user, and nothing else, under {USER}": {
    barb: "#DELETE^{BASE}/users/{USER}",
    rows: row({ user: "al" }),
    variables: { USER: "admin" },
    code: 2,
    said: /\{ITEM\.user\}/,
  },
  "a field user beside another": {
    barb: "#DELETE^{BASE}/{USER}/{id}",
    rows: row({ user: "al", id: 1 }),
    variables: { USER: "admin" },
    sent: ["DELETE /admin/1"],
    said: /\{ITEM\.user\}/,
  },
  "percent signs": {
    barb: "#GET^{BASE}/?a={A}&b={B}&c={C}",
    variables: { A: "%beer%", B: "100%acrylic", C: "caf%E9" },
    sent: ["GET /?a=%25beer%25&b=100%25acrylic&c=caf%E9"],
    said: /percent-encoded/,
  },
  "a row in XML": {
    barb: posting("<a>$<v>$<v|raw>$<SET>$<SET|xml></a>", "text/xml"),
    rows: row({ v: "R&D <b>" }),
    variables: { SET: "<c/>" },
    sent: posted("<a>R&amp;D &lt;b&gt;R&D <b><c/>&lt;c/&gt;</a>"),
  },
  "a row in a GraphQL string": {
    barb: posting('{ a(b: "$<v>") }', "application/graphql"),
    rows: row({ v: 'x"' }),
    sent: posted('{ a(b: "x\\"") }'),
  },
  "a row that leaves the folder": {
    barb: "#POST^{BASE}/\n#@body up/{p}",
    files: { "outside.txt": "private", "up/in.txt": "public" },
    rows: row({ p: "../outside.txt" }),
    code: 2,
    said: /lead out of the folder/,
  },
  "a row that ends the host": {
    barb: "#GET^http://{p}.example.test/",
    rows: row({ p: "SERVER/" }),
    code: 2,
    said: /another host/,
  },
  "a name in braces in a body": {
    barb: posting("{{NAME}}"),
    variables: { NAME: "x" },
    sent: posted("{{NAME}}"),
    said: /\$<NAME>/,
  },
  "an unknown modifier": {
    barb: "#GET^{BASE}/{X|urlencode}",
    variables: { X: "1" },
    code: 2,
    said: /unknown modifier/,
  },
  "a type after a form's text": {
    barb: "#POST^{BASE}/\n#@form j=1;type=text/csv",
    sent: posted("j=1%3Btype%3Dtext%2Fcsv"),
    said: /#@part/,
  },
  "a typed part": {
    barb: '#POST^{BASE}/\n#@part j={"a":1};type=application/json',
    sent: [/name="j"\r\nContent-Type: application\/json\r\n\r\n\{"a":1\}\r\n/],
  },
  "a form on a GET": { barb: "#GET^{BASE}/\n#@form a=b", sent: [/^GET \//], said: /#@query/ },
  "backticks, nested defaults and another tool's line in .env": {
    barb: posting("$<A> $<B>"),
    files: { ".env": "2FA_CODE=1\nA=`it's`\nB=${NO:-${A}}\nC=${NO:?unused}\n" },
    sent: posted("it's it's"),
  },
  "a required variable in .env": {
    barb: posting("$<A>"),
    files: { ".env": "A=${NO:?ask for it}\n" },
    code: 2,
    said: /ask for it/,
  },
  "a cookie that an error repeats": {
    barb: "#GET^{BASE}/\n#@needs login.barb",
    files: { "login.barb": "#GET^{BASE}/fail\n#Cookie: sid=s3cr3t; theme=dark" },
    sent: ["GET /fail"],
    code: 1,
    said: /no session \*{3}"/,
  },
  "a URL with a secret's name": {
    barb: "#POST^{TOKEN_URL}",
    files: { ".env": "TOKEN_URL=${BASE}/fail?key=k-31415\n" },
    sent: ["POST /fail?key=k-31415"],
    code: 1,
    said: /POST http:\S+\/fail\?key=\*{3} answered/,
  },
  "an ETag that is equal and unequal": {
    barb: '#GET^{BASE}/\n#@expect header ETag == "abc"\n#@expect header ETag != "abc"',
    sent: ["GET /"],
    code: 1,
    said: /^(?![^]*expected header ETag ==)[^]*expected header ETag !=/,
  },
  "a failed filter under retries, with a check on line 1": {
    barb: "#@expect status == 200\n#GET^{BASE}/",
    more: ["-f $.nothing --retry 3", { filter: "$.nothing", retry: 3 }],
    sent: ["GET /"],
    code: 1,
    said: /nothing at/,
  },
  "a key called env, after another file has failed": {
    barb: { "first.barb": "#GET^{BASE}/fail\n#X$.ok", "a.barb": "#GET^{BASE}/\n#|{env: .ok}" },
    more: ["--keep-going", { keepGoing: true }],
    sent: ["GET /fail", "GET /"],
    code: 1,
    said: /403/,
  },
};

for (const [what, given] of Object.entries(CASES)) {
  scenario(`the command and the library agree on ${what}`, async (t) => {
    const { barb, files, rows, more: [flags, options] = [], sent = [], code = 0, said } = given;
    const server = t.serve(({ path }) =>
      path.startsWith("/fail")
        ? json('"no session s3cr3t"', 403)
        : json('{"ok":1}', 200, { etag: '"abc"' })
    );
    const requests = typeof barb === "string" ? { "a.barb": barb } : barb;
    const variables = { BASE: server.url, ...given.variables };
    t.write({ ...requests, ...files });
    if (rows) {
      const [name, content] = rows;
      const { host } = new URL(server.url);
      t.write({ [name]: typeof content === "string" ? content.replace("SERVER", host) : content });
    }
    const judge = (exitCode: number, messages: string) => {
      const arrived = server.requests.splice(0).map(({ method, path, body }, at) => {
        const text = `${method} ${path} ${body}`.replace(/ $/, "");
        return sent[at] instanceof RegExp && sent[at].test(text) ? sent[at] : text;
      });
      assert.deepEqual([exitCode, arrived], [code, sent], messages);
      assert.match(messages, said ?? /^$/);
    };

    const result = await t.barb([
      ...["--log-level", "warning", ...Object.keys(requests), ...flags?.split(" ") ?? []],
      ...Object.entries(variables).flatMap(([name, value]) => ["--var", `${name}=${value}`]),
      ...rows ? ["--each", rows[0]] : [],
    ]);
    judge(result.code, result.stderr);

    const told: { message: string; hint?: string }[] = [];
    const results = run(Object.keys(requests).map((name) => t.path(name)), {
      ...options,
      variables,
      each: rows && t.path(rows[0]),
      onLog: (entry) => entry.level === "warning" && told.push(entry),
    });
    const exitCode = await Array.fromAsync(results).then(() => 0, (error) => {
      assert.ok(error instanceof BarbError, error);
      told.push(error);
      return error.exitCode;
    });
    judge(exitCode, told.map(({ message, hint }) => `${message}\n${hint}\n`).join(""));
  });
}
