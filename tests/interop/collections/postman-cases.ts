// Collections that barb and newman must run alike. A script shows a value as the name of a test.
import { each, folder, item, login, pairs } from "../../languages/postman/collection.ts";

export interface Case {
  items: unknown[];
  root?: Record<string, unknown>;
  environment?: unknown[];
  globals?: unknown[];
  /** The name and the text of the iteration data. */
  data?: [string, string];
}

export const show = (...expressions: string[]) =>
  expressions.map((code) =>
    `try { pm.test(${JSON.stringify(code)} + " is " + JSON.stringify(${code})); }
     catch (error) { pm.test(${JSON.stringify(code)} + " throws"); }`
  ).join("\n");
const raw = (text: string, language?: string) => ({
  mode: "raw",
  raw: text,
  options: { raw: { language } },
});
const JSON_TYPE = pairs({ "Content-Type": "application/json" });
const to = (...chains: string[]) =>
  chains.flatMap((chain) => [`pm.response.to.${chain}`, `pm.response.to.not.${chain}`]);

const ASSERTIONS = each(
  ...to(
    ...[
      "ok",
      "success",
      "error",
      "clientError",
      "serverError",
      "notFound",
      "json",
      "withBody",
      "accepted",
    ]
      .map((it) => `be.${it}`),
    ...["status(200)", "status('OK')", "status('200')", "header('content-type')", "header('nope')"]
      .map((it) => `have.${it}`),
    ...[
      "header('content-type', 'text/html')",
      "body()",
      "body('<p>')",
      "body(/id/)",
      "body({ a: 1 })",
    ]
      .map((it) => `have.${it}`),
    ...[
      "jsonBody()",
      "jsonBody('id')",
      "jsonBody('id', 1)",
      "jsonBody('args.x', 2)",
      "jsonBody({ z: 1 })",
    ]
      .map((it) => `have.${it}`),
    "have.jsonSchema({ type: 'object', required: ['id'] })",
    "have.jsonSchema({ properties: { method: { format: 'email' } } })",
    "have.jsonSchema({ properties: { list: { items: [{ type: 'string' }] } } })",
    "have.statusCodeClass(2)",
    "have.responseTime.below(100000)",
    "be.nonsense",
  ),
  "pm.response.json(); pm.response.to.have.status(200)",
  "({}).forEach(function () {})",
  "pm.expect(null).to.not.include(1)",
  "pm.expect(JSON.parse('2.50').toString()).to.eql('2.5')",
  "pm.expect(pm.response).to.have.property('code', 200)",
  "pm.expect(0).to.be.ok",
  "pm.request.to.have.header('accept')",
);

export const CASES: Record<string, Case> = {
  "URLs": {
    root: {
      variable: [...pairs({ id: "a b/c", q: "x&y=z#w", empty: "", stage: "dev", key_dev: "k" }), {
        key: "nope",
        value: "1",
        disabled: true,
      }],
    },
    items: [
      item("pasted", "GET /a/{{id}}?q={{q}}"),
      item("nested", "GET /{{empty}}rest/{{key_{{stage}}}}?unset={{nope}}"),
      item("encoded", "GET /é ü/%41%zz/[x]|y?a=é ü&b=%20+'\"<>&c&d=&&e={}"),
      item("path variable", "GET /", {
        url: {
          raw: "ignored",
          host: ["{{base}}"],
          path: ["users", ":id", ":unset", ":file.json", ""],
          query: [...pairs({ "a=": "1&2", b: null, c: "#" }), {
            key: "off",
            value: "1",
            disabled: true,
          }],
          variable: pairs({ id: "{{stage}}", file: "f" }),
        },
      }),
      item("dots", "GET /a/./b/../^"),
      item("unencoded", "GET /{a}?b='<>'", { behaviour: { disableUrlEncoding: true } }),
      item("empty query", "GET /a?"),
      { name: "bare", request: "{{base}}/bare" },
    ],
  },
  "bodies": {
    root: { variable: pairs({ quote: 'a"b' }) },
    items: [
      item("text", "POST /", { body: raw("é {{quote}}\r\n") }),
      item("language", "PUT /", { body: raw('{"a": "//", /* b */ "c": 1} // d\n', "json") }),
      item("header", "POST /", { header: JSON_TYPE, body: raw('{"a": 1 // b\n}') }),
      item("xml", "POST /", { header: JSON_TYPE, body: raw("<a>// b</a>", "xml") }),
      item("pruned", "GET /", { body: raw("x") }),
      item("kept", "GET /", { body: raw("x"), behaviour: { disableBodyPruning: true } }),
      item("empty", "POST /", { body: raw("") }),
      item("disabled", "DELETE /", { body: { ...raw("x"), disabled: true } }),
      item("form", "POST /", {
        header: JSON_TYPE,
        body: {
          mode: "urlencoded",
          urlencoded: [...pairs({ a: "x y+!'*é", b: "", c: null }), ...pairs({ a: "2" }), {
            key: "d",
            disabled: true,
          }],
        },
      }),
      item("multipart", "POST /", {
        header: pairs({ "Content-Type": "multipart/form-data" }),
        body: {
          mode: "formdata",
          formdata: [
            { key: "a", value: "{{quote}}", type: "text" },
            { key: "b", value: "{}", contentType: "application/json" },
            { key: "c", type: "file", src: "note.txt" },
            { key: "d", type: "file", src: "missing.txt" },
            { key: "e", type: "file", src: [] },
          ],
        },
      }),
      item("file", "POST /", { body: { mode: "file", file: { src: "note.txt" } } }),
      item("graphql", "POST /", {
        body: {
          mode: "graphql",
          graphql: { query: '{ a(b: "{{quote}}") }', variables: '{ "x": 1 }' },
        },
      }),
      item("headers", "GET /", {
        header: [...pairs({ A: "1", Accept: "", "": "x", N: 5 }), ...pairs({ A: "2" }), {
          key: "B",
          value: "1",
          disabled: true,
        }],
        behaviour: { disabledSystemHeaders: { "accept-encoding": true } },
      }),
    ],
  },
  "logins": {
    root: {
      auth: login("bearer", { token: "{{token}}" }),
      variable: pairs({ token: "abc", none: "" }),
    },
    items: [
      item("inherited", "GET /", { header: pairs({ authorization: "stale" }) }),
      item("none", "GET /", { auth: { type: "noauth" } }),
      item("empty", "GET /", { auth: login("bearer", { token: "{{none}}" }) }),
      folder("basic", [item("inner", "GET /")], {
        auth: login("basic", { username: "é", password: "p:w" }),
      }),
      item("digest", "GET /a?b", {
        auth: login("digest", { username: "u", password: "p", realm: "r", nonce: "n" }),
      }),
      item("oauth 1", "POST /a?b=1%202&b2=é&b=0", {
        body: { mode: "urlencoded", urlencoded: pairs({ c: "x y!" }) },
        auth: login("oauth1", {
          ...{ consumerKey: "k", consumerSecret: "s&", token: "t", tokenSecret: "u", realm: "r" },
          ...{
            signatureMethod: "HMAC-SHA256",
            timestamp: "1",
            nonce: "n",
            addParamsToHeader: true,
          },
        }),
      }),
      item("version 2.0", "GET /", { auth: { type: "basic", basic: { username: "u" } } }),
      item("key", "GET /", { auth: login("apikey", { key: "X-Key", value: "1" }) }),
      item("key in query", "GET /?k=old&z=1", {
        auth: login("apikey", { key: "k", value: "a&b", in: "query" }),
      }),
      item("oauth", "GET /", {
        auth: login("oauth2", { accessToken: "t", headerPrefix: "Token " }),
      }),
      item("oauth in query", "GET /", {
        auth: login("oauth2", { accessToken: "t", addTokenTo: "queryParams" }),
      }),
      item("by script", "GET /", {
        before: "pm.request.authorizeUsing('bearer', [{ key: 'token', value: 's' }])",
      }),
    ],
  },
  "variables": {
    root: {
      variable: [...pairs({ a: "collection", c: "collection" }), {
        key: "text",
        value: "1",
        type: "string",
      }],
    },
    environment: [...pairs({ a: "environment", e: "environment", d: "environment" }), {
      key: "unticked",
      value: "1",
      enabled: false,
    }],
    globals: pairs({ a: "global", c: "global", g: "global" }),
    data: ["rows.csv", 'd,n,q,z\nrow,12,"12",007\n 1e3 ,-1.50,"a,b",true\n'],
    items: [
      item("read", "GET /?{{a}}&{{c}}&{{g}}&{{d}}&{{z}}&{{count}}&{{local}}&{{unticked}}", {
        after: show(
          ...[
            "pm.variables.toObject()",
            "pm.iterationData.toObject()",
            "data",
            "iteration",
            "environment.e",
          ],
          ...[
            "pm.environment.has('g')",
            "pm.variables.has('g')",
            "pm.info.iterationCount",
            "pm.environment.name",
          ],
          ...[
            "pm.environment.replaceIn('{{a}} {{g}}')",
            "pm.variables.replaceIn({ k: ['{{g}}'] })",
          ],
          "/^[\\da-f-]{36} \\d+$/.test(pm.variables.replaceIn('{{$guid}} {{$randomInt}}'))",
        ),
      }),
      item("write", "GET /?{{object}}&{{list}}&{{nothing}}&{{undefined}}&{{void}}&{{e}}", {
        before: `pm.environment.set("count", (pm.environment.get("count") || 0) + 1);
          pm.variables.set("local", "stays"); pm.collectionVariables.set("text", 5);
          pm.globals.set("object", { a: 1 }); pm.globals.set("list", [1, [2]]);
          pm.globals.set("nothing", null); pm.globals.set("undefined", undefined);
          pm.variables.set("void", undefined); pm.environment.unset("e"); postman.setEnvironmentVariable("old", 7);`,
        after: show(
          ...[
            "pm.collectionVariables.get('text')",
            "pm.globals.get('object')",
            "pm.environment.get('old')",
          ],
          ...[
            "postman.getGlobalVariable('g')",
            "pm.globals.has('undefined')",
            "pm.environment.get('count')",
          ],
        ),
      }),
    ],
  },
  "assertions": {
    items: [
      item("json", "POST /?x=2", { body: raw('{"list": [1]}', "json"), after: ASSERTIONS }),
      item("missing", "GET /status/404", { after: ASSERTIONS }),
      item("page", "GET /text?type=text/html&body=<p>", { after: ASSERTIONS }),
      item("empty", "GET /status/204", { after: ASSERTIONS }),
      item("older", "POST /a?b=1", {
        body: { mode: "urlencoded", urlencoded: pairs({ x: "1" }) },
        after: `tests["has"] = responseBody.has("id"); tests["code"] = responseCode.code === 404;
          tests[responseCode.name] = responseTime > 0; pm.test.skip("later"); pm.test("bare");
          ${
          show(
            "request.data",
            "request.name",
            "request.url",
            "postman.getResponseHeader('Content-Type')",
          )
        }`,
      }),
    ],
  },
  "order": {
    root: {
      before: "helper = (name) => pm.test(name); helper('collection')",
      after: show("pm.execution.location", "pm.execution.location.current"),
    },
    data: ["rows.json", '[{"stop": false}, {"stop": true}, {"stop": {"deep": 1}}]'],
    items: [
      folder("outer", [
        item("first", "GET /1", {
          before: "helper('own'); var local = 1",
          after: show("typeof local"),
        }),
      ], {
        before: "pm.test('folder')",
      }),
      item("throws", "GET /2", {
        before: "null.x",
        after: "pm.test('one'); throw new Error('no'); pm.test('two')",
      }),
      item("does not parse", "GET /3", { after: "pm.test('x'); }{ (" }),
      item("skipped", "GET /4", {
        before: "pm.execution.skipRequest(); pm.test('no')",
        after: "pm.test('never')",
      }),
      item("loop", "GET /5", {
        after: `const n = (pm.globals.get("n") || 0) + 1; pm.globals.set("n", n);
          postman.setNextRequest(n % 3 ? pm.info.requestName : "last");
          if (pm.iterationData.get("stop") === true) pm.execution.setNextRequest(null);`,
      }),
      item("jumped over", "GET /6"),
      item("last", "GET /7", { before: "pm.execution.setNextRequest('nowhere')" }),
      item("unreached", "GET /8"),
    ],
  },
  "changed requests": {
    items: [
      item("changed", "GET /a/b?x=1&y={{base}}", {
        header: pairs({ A: "1", B: "2" }),
        before: `${
          show(
            "pm.request.url.toString()",
            "pm.request.url.getPath()",
            "pm.request.url.query.toObject()",
          )
        }
          pm.request.method = "POST"; pm.request.headers.remove("a"); pm.request.headers.add("C: 3");
          pm.request.headers.upsert({ key: "b", value: "{{base}}" }); pm.request.url.path.push("c");
          pm.request.url.addQueryParams("z=3"); pm.request.url.query.remove("x");
          pm.request.body = { mode: "raw", raw: "new" };`,
        after: show(
          "pm.request.url.getPathWithQuery()",
          "pm.request.body.raw",
          "pm.request.headers.get('b')",
          "pm.request.url.host",
        ),
      }),
      item("as text", "POST /", {
        body: raw("{}", "json"),
        before:
          `pm.request.url = pm.variables.get("base") + "/other"; pm.request.body.raw = '{"a":1}'`,
      }),
      item("updated", "POST /", {
        body: { mode: "urlencoded", urlencoded: pairs({ a: "1" }) },
        before: `pm.request.body.urlencoded.add({ key: "b", value: "2" }); ${
          show("pm.request.body.toString()")
        }`,
      }),
      item("asides", "GET /after?{{got}}", {
        before: `const base = pm.variables.get("base");
          pm.sendRequest({ url: base + "/aside/{{base}}", method: "POST", header: { X: "1" },
            body: { mode: "urlencoded", urlencoded: [{ key: "a", value: "1" }] } }, (error, answer) => {
            ${show("error", "answer.code", "answer.json().form")}
            pm.test("to", () => answer.to.have.status(200));
            setTimeout(() => pm.sendRequest(base + "/status/500", (_, next) => pm.globals.set("got", next.code)), 5);
          });
          clearTimeout(setTimeout(() => pm.test("cleared"), 100000));`,
        after:
          `pm.test("done", (done) => setTimeout(done, 1)); pm.test("late", (done) => setTimeout(() => done("no"), 50));`,
      }),
    ],
  },
  "cookies and redirects": {
    items: [
      item("set", "GET /cookies/set?a=1&b=x%2520y", {
        after: show(
          "pm.cookies.toObject()",
          "pm.cookies.has('a')",
          "postman.getResponseCookie('a').value",
        ),
      }),
      item("jar", "GET /cookies", {
        before: `const jar = pm.cookies.jar(), url = pm.variables.get("base");
          jar.set(url, "c", "3", () => jar.unset(url, "a", () => jar.get(url, "c", (error, value) => { ${
          show("value")
        } })));`,
      }),
      item("no jar", "GET /cookies", { behaviour: { disableCookies: true } }),
      item("put", "PUT /redirect-to?url=/to", { body: raw("x") }),
      item("kept", "PUT /redirect-to?url=/to&status_code=307", { body: raw("x") }),
      item("original", "POST /redirect-to?url=/to", {
        body: raw("x"),
        behaviour: { followOriginalHttpMethod: true },
      }),
      item("unfollowed", "GET /redirect-to?url=/to", {
        behaviour: { followRedirects: false },
        after: show("pm.response.code"),
      }),
    ],
  },
  "cookies of its own, and those that a redirect deletes": {
    items: [
      item("set", "GET /cookies/set?a=1"),
      item("own", "GET /cookies", { header: pairs({ Cookie: "a=9; b=2" }) }),
      item("delete", "GET /cookies/delete?a", { after: show("pm.response.json().cookies") }),
      item("after", "GET /cookies"),
    ],
  },
  "locales": {
    items: [item("all", "GET /a?day={{day}}&sum={{sum}}&date={{date}}", {
      before:
        `pm.variables.set("day", new Date(0).toLocaleDateString("en-CA", { timeZone: "UTC" }));
        pm.variables.set("sum", (1234.5).toLocaleString("en-US"));
        postman.setEnvironmentVariable("date", new Date(0));`,
      after: show(
        "['Banana', 'apple', 'Äpfel', 'Zoo'].sort((a, b) => a.localeCompare(b))",
        "['a10', 'a2'].sort((a, b) => a.localeCompare(b, undefined, { numeric: true }))",
        "['a'.localeCompare('Á', 'en', { sensitivity: 'base' }), 'ä'.localeCompare('z', 'sv'), '1'.localeCompare(1)]",
        "['i'.toLocaleUpperCase('tr'), 'I'.toLocaleLowerCase('tr'), 'i'.toLocaleUpperCase()]",
        "(1234.5).toLocaleString('de-DE', { style: 'currency', currency: 'EUR' })",
        "[NaN, -0, 1 / 0, 1e21, BigInt('12345678901234567890')].map((it) => it.toLocaleString())",
        "[1234.5, null, new Date(0)].toLocaleString('de-DE')",
        "new Date(0).toLocaleString('en-GB', { timeZone: 'Asia/Tokyo' })",
        "new Date(0).toLocaleDateString('fr', { dateStyle: 'full' })",
        "[new Date(0).toLocaleString(), new Date(0).toLocaleTimeString('en-US')]",
        "new Date(new Date(0).toLocaleString('en-US', { timeZone: 'America/New_York' }))",
        "[`${new Date(0)}`, new Date(0).toTimeString(), new Date(NaN).toLocaleString()]",
        "(1).toLocaleString('not a locale')",
        "new Date(0).toLocaleString('en', { timeZone: 'Nowhere' })",
        "typeof Intl",
      ),
    })],
  },
  "objects in variables": {
    environment: pairs({ read: [1] }),
    root: { variable: [{ key: "text", value: "", type: "string" }] },
    items: [
      item("a", "GET /a?{{list}}&{{read}}&{{local}}&{{date}}&{{nan}}&{{text}}&{{gone}}", {
        before: `const e = pm.environment, object = { a: 1 };
          e.set("list", []); e.get("list").push(1); e.get("read").push(2);
          e.set("object", object); object.a = 2;
          e.set("gone", [1]); e.get("gone").push(2); e.unset("gone");
          e.set("date", new Date(0)); e.set("nan", NaN); e.set("error", new Error("no"));
          e.set("typed", [1], "array"); e.get("typed").push(2); e.set("call", () => 1);
          pm.variables.set("local", [1]); pm.variables.get("local").push(2);
          pm.collectionVariables.set("text", CryptoJS.MD5("a"));\n` + show(
          "[e.get('list'), e.get('read'), e.get('typed'), e.get('gone'), e.toObject().read]",
          "[e.get('object') === object, pm.variables.get('object') === object]",
          "[e.get('date').getTime(), String(e.get('nan')), e.get('call'), pm.variables.get('text')]",
          "pm.variables.replaceIn('{{list}} {{read}} {{date}} {{nan}} {{text}}')",
        ),
        after: `pm.environment.get("list").push(3); pm.variables.get("local").push(3);\n` +
          show("['object', 'date', 'error', 'read'].map((it) => pm.environment.get(it))"),
      }),
      item("b", "GET /b?{{list}}&{{local}}"),
    ],
  },
  "blank lines of a CSV file": {
    data: ["rows.csv", "a,b\n1,2\n\n,\n3,4\n\n"],
    items: [item("a", "GET /a?a={{a}}", { after: show("[data, pm.info.iterationCount]") })],
  },
  "libraries": {
    items: [item("all", "GET /gzip", {
      after: show(
        "CryptoJS.HmacSHA256('a', 'b').toString(CryptoJS.enc.Base64)",
        "CryptoJS.AES.decrypt(CryptoJS.AES.encrypt('a', 'k').toString(), 'k').toString(CryptoJS.enc.Utf8)",
        "[_.pluck([{ a: 1 }], 'a'), _.contains([1], 1), _.max([1, 3]), require('lodash').sumBy([{ a: 2 }], 'a')]",
        "require('moment').utc(0).add(1, 'month').format('YYYY-MM-DD dddd')",
        "[tv4.validate(1, { type: 'string' }), new (require('ajv'))().validate({ type: 'string' }, '')]",
        "[require('uuid').v4().length, require('uuid')().length, atob(btoa('é'))]",
        "require('url').parse('http://a.test:1/b?c=1', true).query",
        "require('querystring').stringify({ a: [1, 2] })",
        "[Buffer.from('é').toString('hex'), Buffer.from('w6k=', 'base64').toString(), Buffer.from('ab').slice(1)]",
        `xml2Json('<?xml version="1.0"?><a x="1"><b>1</b><b y="&amp;"> 2 </b><c/><d><![CDATA[<]]></d>t</a>')`,
        "xml2Json('not xml')",
        "[pm.response.json().id, pm.response.stream.toString() === pm.response.text()]",
        "require('left-pad')",
        "[[1, 2].none(3), 'a_b'.camelize(), (255).hex(), Object.isString(''), [3].find((it) => it)]",
        "pm.visualizer.set('a', {})",
      ),
    })],
  },
};
