import { json } from "../../support/server.ts";
import { runTable } from "./table.ts";

const METHODS = ["GET", "HEAD", "POST", "PUT", "DELETE", "PATCH", "OPTIONS"];

function redirect(status: number, location: string, headers = {}) {
  return () => new Response(null, { status, headers: { location, ...headers } });
}

runTable({
  "every method, with no handler": {
    script: METHODS.map((method) => `${method} {BASE}/`),
    requests: METHODS.map((method) => `${method} /`),
  },
  "headers are f-strings, and may repeat": {
    script: [
      "WHO = ana",
      "GET {BASE}/",
      "- X-B3-Id: 1",
      "- Authorization: Plain {WHO}",
      "- X-B3-Id: 2",
    ],
    requests: ["GET / | authorization: Plain ana | x-b3-id: 1, 2"],
  },
  "a string body is an f-string, with any method": {
    script: [
      "WHO = zoë",
      "DELETE {BASE}/",
      '- "to {WHO}\\n{{x}}"',
      "PUT {BASE}/",
      "- Content-Type: text/csv",
      "- 'a,b'",
    ],
    requests: ["DELETE / | text/plain; charset=utf-8 | to zoë\n{x}", "PUT / | text/csv | a,b"],
  },
  "a JSON body has literals, variables, and dotted and indexed keys": {
    script: [
      'WHO = a"b',
      "POST {BASE}/",
      "- {",
      '  note: "{WHO}", by: WHO,',
      "  order.lines[1].sku: -7, order.paid: false,",
      '  "odd key": [1.5, 2.50, 1e-7, null, {}, [], { deep: true },],',
      "}",
      "POST {BASE}/",
      "- [1, , WHO]",
    ],
    requests: [
      'POST / | application/json | {"note":"{WHO}","by":"a\\"b",' +
      '"order":{"lines":[null,{"sku":-7}],"paid":false},' +
      '"odd key":[1.5,2.50,1e-7,null,{},[],{"deep":true}]}',
      'POST / | application/json | [1,null,"a\\"b"]',
    ],
  },
  "the name of a rarer method is a variable's name": {
    script: ["QUERY = a", "LABEL = b", "POST {BASE}/", "- QUERY", "POST {BASE}/", "- [LABEL", "]"],
    requests: ['POST / | application/json | "a"', 'POST / | application/json | ["b"]'],
  },
  "a value that JSON cannot hold": {
    script: ["! SEEN = {1}", "POST {BASE}/", "- { seen: SEEN }"],
    fails: [4, [4, "TypeError: Object of type set is not JSON serializable"]],
  },
  "a value stays text in a URL": {
    script: ["V = a b/ü?c#d&e=+%41%", "PAIRS = x=1&y=2 3", "GET {BASE}/p q/{V}?{V}={V}&{PAIRS}"],
    requests: [
      "GET /p%20q/a%20b/%C3%BC%3Fc%23d&e=+%2541%25" +
      "?a%20b%2F%C3%BC%3Fc%23d%26e%3D%2B%2541%25=a%20b%2F%C3%BC%3Fc%23d%26e%3D%2B%2541%25&x=1&y=2%203",
    ],
  },
  "a value is left alone only if all of it is percent-encoded": {
    script: [
      ...["A = caf%C3%A9", "B = %beer%", "C = 100%acrylic", "PAIRS = x=%41&y=5%"],
      "GET {BASE}/{A}/{B}?c={C}&{PAIRS}",
    ],
    requests: ["GET /caf%C3%A9/%25beer%25?c=100%25acrylic&x=%41&y=5%25"],
  },
  "a value cannot end a host that the script goes on writing": {
    script: ["HOST = {BASE[7:]}/", "GET http://{HOST}.localhost/"],
    fails: [2, [
      3,
      "the value of HOST would send the request to another host than the one written here",
    ]],
  },
  "a value cannot climb the path": {
    script: ["UP = x/..", "DELETE {BASE}/pets/{UP}/photo"],
    fails: [2, [3, `the value of UP would put a ".." segment in the URL's path`]],
  },
  "a missing value cannot shorten the path": {
    script: ["GET {BASE}/", "{ id? -> ID }", "DELETE {BASE}/pets/{ID}"],
    requests: ["GET /"],
    fails: [2, [4, "ID is null, so the URL's path would name something else"]],
  },
  "a value cannot add a header": {
    script: ["! V = 'a\\nX-Admin: 1'", "GET {BASE}/", "- X-Name: {V}"],
    fails: [2, [4, "the value of V has a line break, which a header cannot hold"]],
  },
  "a URL's login becomes a header": {
    script: ["PW = p@/x", "GET http://ana:{PW}@{BASE[7:]}/"],
    requests: [`GET / | authorization: Basic ${btoa("ana:p@/x")}`],
  },
  "a failed status ends the script, with secrets masked": {
    script: ["MY_TOKEN = s3 cr3t", "GET {BASE}/gone?t={MY_TOKEN}", "> echo after"],
    answers: {},
    requests: ["GET /gone?t=s3%20cr3t"],
    fails: [1, [3, 'GET BASE/gone?t=*** answered 404 Not Found: {"error":"not found"}']],
  },
  "--no-fail leaves the status to the handler": {
    script: ["GET {BASE}/gone", "{ error -> WHY }", "> echo {WHY}"],
    flags: ["--no-fail"],
    answers: {},
    requests: ["GET /gone"],
    stdout: ["not found"],
  },
  "one retry is the default, and none for a POST that may have been carried out": {
    script: ["GET {BASE}/flaky", "POST {BASE}/broken"],
    answers: {
      "/flaky": (_, index) => json("{}", index ? 200 : 502),
      "/broken": () => json("", 500),
    },
    requests: ["GET /flaky", "GET /flaky", "POST /broken"],
    fails: [1, [3, "POST BASE/broken answered 500 Internal Server Error"]],
  },
  "--http-retry-count counts retries": {
    script: ["POST {BASE}/"],
    flags: ["--http-retry-count", "2", "--http-base-delay", "1h", "--http-max-delay", "1ms"],
    answers: { "/": () => json("", 503) },
    requests: ["POST /", "POST /", "POST /"],
    fails: [1, [2, "POST BASE/ answered 503 Service Unavailable"]],
  },
  "Retry-After replaces the delay": {
    script: ["GET {BASE}/"],
    flags: ["--http-base-delay", "1h", "--http-max-delay", "1h"],
    answers: { "/": (_, index) => json("{}", index ? 200 : 429, { "retry-after": "1" }) },
    requests: ["GET /", "GET /"],
  },
  "a GET is repeated until its handler matches, and its loop runs once": {
    script: ["GET {BASE}/", "{ rows: [ -> R", "  > echo {R}", '], state: "done" }'],
    flags: ["--retry", "5"],
    answers: {
      "/": (_, index) => json(`{"rows":[${index}],"state":"${index < 2 ? "busy" : "done"}"}`),
    },
    requests: ["GET /", "GET /", "GET /"],
    stdout: ["2"],
  },
  "redirects are followed, with cookies": {
    script: ["POST {BASE}/in", '- "x"', "PUT {BASE}/moved", '- "y"'],
    answers: {
      "/in": redirect(303, "/home", { "set-cookie": "s=1" }),
      "/moved": redirect(307, "home"),
      "/home": "{}",
    },
    requests: [
      "POST /in | text/plain; charset=utf-8 | x",
      "GET /home | cookie: s=1",
      "PUT /moved | cookie: s=1 | text/plain; charset=utf-8 | y",
      "PUT /home | cookie: s=1 | text/plain; charset=utf-8 | y",
    ],
  },
  "a redirect loop": {
    script: ["GET {BASE}/"],
    answers: { "/": redirect(302, "/") },
    requests: Array(11).fill("GET /"),
    fails: [3, [2, "GET BASE/: too many redirects (more than 10)"]],
  },
});
