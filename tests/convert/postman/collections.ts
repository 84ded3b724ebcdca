// Collections that both barb and newman are given.
import { json } from "../../support/server.ts";

export const pairs = (fields: object) =>
  Object.entries(fields).map(([key, value]) => ({ key, value }));
export const script = (listen: string, text: string) => ({
  listen,
  script: { exec: text.split("\n") },
});
export const auth = (type: string, fields: object = {}) => ({ type, [type]: pairs(fields) });

export function collection(item: unknown[], rest: object = {}) {
  const schema = "https://schema.getpostman.com/json/collection/v2.1.0/collection.json";
  return { info: { name: "Shop", schema }, item, ...rest };
}

export function item(
  name: string,
  method: string,
  url: unknown,
  request: object = {},
  ...event: object[]
) {
  return { name, request: { method, url, ...request }, event };
}

const raw = (text: string, language?: string) => ({
  body: { mode: "raw", raw: text, options: language && { raw: { language } } },
});

/** Every kind of URL, login and body, with values that pass from one folder to the next. */
export function shop(origin: string) {
  const parts = { host: ["{{base-url}}"], path: ["items", ":id", "tags", ":tag"] };
  return collection([
    item(
      "Log in",
      "POST",
      `${origin}/login`,
      { auth: auth("noauth"), ...raw('{"user": "{{USER}}", "password": "hunter2-x"}', "json") },
      script("test", 'pm.collectionVariables.set("token", pm.response.json().token);'),
      script("test", 'pm.environment.set("where", pm.response.headers.get("X-Where"));'),
    ),
    {
      name: "Items",
      item: [
        item("One", "GET", {
          ...parts,
          variable: pairs({ id: "7", tag: "{{where}}" }),
          query: [...pairs({ q: "a b&c", flag: null }), { key: "off", value: "1", disabled: true }],
        }, {
          header: [{ key: "X-On", value: "{A}" }, { key: "X-Off", value: "1", disabled: true }],
        }),
        item("Body left out", "GET", "{{base-url}}/none", raw("unsent")),
        {
          ...item("Body kept", "GET", "{{base-url}}/search", raw('{"n": {{count}}}', "json")),
          protocolProfileBehavior: { disableBodyPruning: true },
        },
        item("Comments", "PUT", "{{nested}}/1", raw('{\n"a": "//b"// why\n}', "json")),
        item("Text", "POST", "{{base-url}}/text", raw("a \r\n#@request b\n$<C>\n\n")),
        item(
          "Text with a variable",
          "DELETE",
          "{{base-url}}/text",
          raw("\\{{count}} \r\n#@request b\n"),
        ),
        item("XML", "POST", "{{base-url}}/xml", raw("<a><password>x&amp;y</password></a>", "xml")),
      ],
    },
    {
      name: "Admin",
      auth: auth("basic", { username: "root", password: "t0p:s3cret" }),
      event: [script("prerequest", 'pm.variables.set("who", "ann-" + pm.variables.get("count"));')],
      item: [
        item("Form", "POST", "{{base-url}}/form", {
          body: {
            mode: "urlencoded",
            urlencoded: pairs({ "a b": "1&2\n3 ", who: "{{who}}", at: "@x" }),
          },
        }),
        {
          name: "Files",
          item: [
            item("Parts", "POST", "{{base-url}}/parts", {
              body: {
                mode: "formdata",
                formdata: [
                  { key: "note", value: "{{who}}" },
                  { key: "meta", value: "{}", contentType: "application/json" },
                  { key: "off", value: "1", disabled: true },
                  { key: "scan", type: "file", src: "scan.txt" },
                ],
              },
            }),
            item("File", "PUT", "{{base-url}}/file", {
              header: pairs({ "Content-Type": "text/plain" }),
              body: { mode: "file", file: { src: "scan.txt" } },
            }),
          ],
        },
        item("GraphQL", "POST", "{{base-url}}/graphql", {
          auth: auth("apikey", { key: "X-Key", value: "k3y-in-a-header" }),
          body: {
            mode: "graphql",
            graphql: { query: "query($n: Int) { a(n: $n) }", variables: '{"n": {{count}}}' },
          },
        }),
      ],
    },
    item("Key in the query", "GET", "{{base-url}}/last?a=1", {
      auth: auth("apikey", { key: "key", value: "k3y-in-a-query", in: "query" }),
    }),
  ], {
    auth: auth("bearer", { token: "{{token}}" }),
    variable: pairs({ "nested": "{{base-url}}/v2", "base-url": origin, "USER": "ann", "count": 3 }),
  });
}

export function answerShop() {
  return json('{"token":"t0ken"}', 200, { "x-where": "shelf" });
}

export const ANSWER = '{"id":7,"name":"Rake","none":null,"ok":true,"tags":["a","b"],"empty":[],' +
  '"price":2.50,"holes":[null],"same":{"n":1},"more":{"none":null},' +
  '"maker":{"first-name":"Ann"},"items":[{"n":1},{"n":2}]}';

export function answerScripts({ url }: { url: URL }) {
  if (url.pathname === "/html") {
    return new Response("<p>", { headers: { "content-type": "text/html" } });
  }
  return json(ANSWER, url.pathname === "/404" ? 404 : 200, { "set-cookie": "sid=abc", "x-n": "5" });
}

/** A script with `%` for a value, one value that passes, and others that fail. */
const SCRIPTS: [script: string, passes: string, ...fails: string[]][] = [
  ["pm.response.to.have.status(%)", "200", "201", '"Created"'],
  ["pm.response.to.%", "be.success", "be.clientError", "not.be.ok"],
  ["pm.expect(pm.response.code).to.be.oneOf([%, 201])", "200", "202"],
  ["pm.expect(pm.response.responseTime).to.be.below(%)", "60000", "0"],
  ["pm.response.to.have.header(%)", '"X-N", "5"', '"X-M"', '"X-N", "6"'],
  ['pm.expect(pm.response.headers.get("Content-Type")).to.include(%)', '"json"', '"xml"'],
  ['pm.expect(pm.cookies.get("sid")).to.eql(%)', '"abc"', '"x"'],
  ["pm.expect(pm.response.text()).to.include(%)", '"Rake"', '"Hoe"'],
  ["pm.response.to.have.jsonBody(%)", '"items[1].n", 2', '"gone"'],
  ["pm.response.to.have.jsonSchema({ required: [%] })", '"id"', '"gone"'],
  ["pm.expect(body.id).to.eql(%)", "7", '"7"', "8"],
  ["pm.expect(body.%).to.not.eql(1)", "gone", "items[0].n", "gone.n"],
  ['pm.expect(body.maker["first-name"]).to.be.a(%)', '"string"', '"number"'],
  ["pm.expect(body.%).to.be.null", "none", "gone"],
  ["pm.expect(body.%).to.eql(body.none)", "more.none", "gone", "id"],
  ["pm.expect(body.%).to.eql(body.gone)", "lost", "none", "gone.n"],
  ["pm.expect(body.%).to.not.equal(body.none)", "gone", "more.none", "gone.n"],
  ["pm.expect(body.% === body.items[0].n).to.be.true", "same.n", "gone"],
  ["pm.expect(body.same).to.%(body.items[0])", "eql", "equal"],
  ['tests["a"] = body.% != body.none', "id", "gone"],
  ['tests["a"] = null != body.%', "id", "gone", "none"],
  [
    "pm.expect(body.%).to.not.be.null",
    "tags[body.tags.length - 1]",
    "holes[body.holes.length - 1]",
  ],
  [
    "pm.expect(body.%).to.be.undefined",
    "empty[body.empty.length - 1]",
    "holes[body.holes.length - 1]",
  ],
  [
    'pm.variables.set("n", body.items[0].n); if (body.ok) pm.variables.set("n", body.items[1].n); ' +
    'const old = pm.variables.get("n"); pm.variables.set("n", body.id); pm.expect(body.%).to.eql(old)',
    "items[1].n",
    "id",
  ],
  ["pm.expect(body.%).to.exist", "id", "none", "gone"],
  ["pm.expect(body.%).to.be.empty", "empty", "tags", "gone"],
  ['pm.expect(body.%).to.be.an("array").that.is.not.empty', "tags", "empty"],
  ["pm.expect(body.%.length).to.equal(0)", "empty", "gone", "none"],
  ["pm.expect(body.tags).to.have.lengthOf(%)", "2", "3"],
  ["pm.expect(body.%).to.not.include('z')", "tags", "gone"],
  ["pm.expect(body.%).to.be.within(1, 9)", "id", "name", "none"],
  ["pm.expect(body.name).to.match(%)", "/^r\\w{3}$/i", "/^r/"],
  ['pm.expect(body).to.have.property("maker").that.has.property(%)', '"first-name", "Ann"', '"x"'],
  ["pm.expect(body).to.not.have.property(%)", '"gone"', '"none"'],
  ["pm.expect(body.maker).to.have.all.keys(%)", '"first-name"', '"first-name", "b"'],
  ["pm.expect(body.tags).to.have.members([%])", '"b", "a"', '"a"'],
  ["pm.expect(body.maker).to.deep.equal({ 'first-name': % })", '"Ann"', '"{A}"'],
  [
    "pm.expect(body.id).to.eql(%)",
    'Number(pm.variables.get("seven"))',
    'pm.variables.get("seven")',
  ],
  ["const { id: n } = body; pm.expect(`#${n}`).to.equal(%)", '"#7"', '"#8"'],
  ["body.items.forEach((it) => { pm.expect(it.n).to.be.above(%); })", "0", "1"],
  ["for (const it of body.items) pm.expect(it.%).to.be.a('number')", "n", "gone"],
  ["if (body.%) pm.expect(body.id).to.eql(7); else pm.expect(body.id).to.eql(8)", "ok", "none"],
  [
    "for (let i = 0; i < body.items.length; i++) pm.expect(body.items[i].n).to.be.below(%)",
    "3",
    "2",
  ],
  ["pm.expect(body.%.every((it) => it.n > 1)).to.be.true", "empty", "items", "gone"],
  ["pm.expect(body.items.some(function (it) { return it.n === %; })).to.be.true", "2", "3"],
  ["pm.expect(body.items.map((it) => it.n)).to.eql([%])", "1, 2", "2, 1"],
  ["pm.expect(body.items.filter((it) => it.n < body.id)).to.have.lengthOf(%)", "2", "1"],
  ["pm.expect(body.items.find((it) => it.n === %)).to.not.be.undefined", "2", "3"],
  ["pm.expect(body.items.find((it) => it.n === %)).to.be.undefined", "3", "2"],
  ["pm.expect(body.items.find((it) => it.n === %).n).to.not.eql(1)", "2", "1", "3"],
  ["pm.expect(body.tags[body.tags.length - 1]).to.eql(%)", '"b"', '"a"'],
  ["const [, second] = body.%; pm.expect(second.n).to.eql(2)", "items", "tags", "empty"],
  ["pm.expect(body.%).to.be.instanceOf(Array)", "tags", "maker"],
  ["pm.expect(body).to.have.any.keys(%)", '"gone", "id"', '"gone"'],
  ["pm.expect(body && body.% && body.maker['first-name']).to.be.ok", "maker", "gone"],
  ["pm.expect(body.%?.n).to.be.undefined", "gone", "items[0]"],
  ["pm.expect(pm.response.status).to.eql(%)", '"OK"', '"Created"'],
  ["pm.expect(tv4.validate(body, { required: [%] })).to.be.true", '"id"', '"gone"'],
  ["pm.response.to.%", "be.withBody", "not.be.withBody"],
  [
    "let it; try { it = JSON.parse(responseBody); } catch (e) {} pm.expect(it.id).to.eql(%)",
    "7",
    "8",
  ],
  ['tests["a"] = responseCode.name.has(%)', '"OK"', '"Created"'],
  ['tests["a"] = responseCode.code === %', "200", "204"],
  ['tests["a"] = responseBody.has(%)', '"Rake"', '"Hoe"'],
  ['tests["a"] = JSON.parse(responseBody).hasOwnProperty(%)', '"none"', '"gone"'],
  ['tests["a"] = typeof body.id === "number" && (body.id < % || !body.ok)', "8", "7"],
  ['tests["a"] = body.% == 7', "id", "name"],
  ["body.%.forEach(() => {})", "empty", "same"],
  ["pm.expect(body.%).to.not.include('z')", "name", "none"],
  ["pm.expect(body.price.toString()).to.eql(%)", '"2.5"', '"2.50"'],
  [
    "pm.response.to.have.jsonSchema({ properties: { tags: { items: [{ const: % }] } } })",
    '"a"',
    '"b"',
  ],
  ["pm.response.to.have.jsonSchema({ properties: { %: { format: 'email' } } })", "gone", "name"],
];

/** Each request is a folder, so that it is run whatever the others do. */
export function scripted(origin: string) {
  const cases = SCRIPTS.flatMap(([text, ...values]) =>
    values.map((value, index) => ({
      code: text.replace("%", () => value),
      passes: index === 0,
      path: "/",
    }))
  );
  cases.push({ code: "pm.expect(body.id).to.eql(7)", passes: true, path: "/404" });
  cases.push({ code: "pm.response.to.have.status(200)", passes: false, path: "/html" });
  const folders = cases.map(({ code, path }, index) => {
    const text = `const body = pm.response.json();\npm.test("it", () => {\n${code};\n});`;
    return {
      name: "case",
      item: [item(`case ${index}`, "GET", origin + path, {}, script("test", text))],
    };
  });
  return { cases, document: collection(folders, { variable: pairs({ seven: "7" }) }) };
}

/** Scripts that share values and functions, and that go on after a failed test. */
export function stateful(origin: string) {
  const jsonType = { header: pairs({ "Content-Type": "application/json" }) };
  const before = (text: string) => script("prerequest", text);
  const after = (text: string) => script("test", text);
  return collection([
    item(
      "Fails",
      "GET",
      "{{base-url}}/{{basePath}}rest/{{key_{{stage}}}}",
      {},
      after(`const body = pm.response.json();
        for (const key of ["id", "tags"]) pm.environment.set("last-" + key, body[key]);
        pm.environment.set("name", body.name);
        pm.test("wrong", () => pm.expect(body.id).to.eql(8));`),
    ),
    item(
      "Goes on",
      "POST",
      "{{base-url}}/{{name}}/{{last-id}}",
      { ...jsonType, ...raw('{"n": {{count}} /* why */, "who": "{{USER}}"}') },
      before(`pm.request.headers.upsert({ key: "X-Twice", value: String(tools.twice(4)) });
        pm.sendRequest(pm.variables.replaceIn("{{base-url}}/aside/{{USER}}"), (_, answer) => {
          pm.collectionVariables.set("count", answer.json().items.length);
        });`),
      after(`pm.test("kept", () => pm.expect(pm.environment.get("last-tags")).to.eql(["a", "b"]));
        pm.environment.unset("name");`),
    ),
    {
      name: "More",
      event: [after('pm.test("unset", () => pm.expect(pm.variables.has("name")).to.be.false);')],
      item: [
        item("Stale type", "POST", "{{base-url}}/form", {
          ...jsonType,
          body: { mode: "urlencoded", urlencoded: pairs({ a: "{{count}}" }) },
        }, before('pm.request.body.urlencoded.add({ key: "b", value: "x y" });')),
        item("Key twice", "GET", "{{base-url}}/key?key=old&a=1", {
          auth: auth("apikey", { key: "key", value: "k3y-in-a-query", in: "query" }),
        }),
        item("Skipped", "GET", "{{base-url}}/never", {}, before("pm.execution.skipRequest();")),
        item(
          "Rewritten",
          "PUT",
          "{{base-url}}/old",
          raw('{"at": "{{at}}"}', "json"),
          before(`pm.variables.set("at", "n" + pm.variables.get("calls"));
            pm.request.body.raw = JSON.stringify({ ...JSON.parse(pm.request.body.raw), more: 1 });
            pm.request.url.query.add({ key: "at", value: "{{at}}" });`),
        ),
      ],
    },
  ], {
    event: [before(`tools = { twice: (n) => n * 2 };
      pm.globals.set("calls", (pm.globals.get("calls") ?? 0) + 1);`)],
    variable: pairs({ "base-url": origin, basePath: "", stage: "qa", key_qa: "k", USER: "ann" }),
  });
}
