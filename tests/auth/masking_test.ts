import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { serveOAuth } from "./oauth-server.ts";

const REPORTS = ["r.json", "r.xml", "r.tap"];
const FLAGS = `--log-level debug --timing ${REPORTS.map((it) => `--report ${it}`).join(" ")}`;
const OAUTH = "token-url={AUTH}/token client-id=my-app client-secret=hidden1";
/** Every secret has this word, and no variable's name says that it is one. */
const LINES = [
  "#@auth basic ann:hidden1",
  "#@auth bearer hidden1{X}",
  "#@auth digest ann:hidden1{X}",
  "#@auth aws eu-west-1 s3",
  `#@auth oauth2 ${OAUTH} param.client_assertion={X}`,
  `#@auth oauth2 ${OAUTH} client-auth=body grant=password username=ann password="a hidden2"`,
  `#@auth oauth2 ${OAUTH} grant=refresh_token refresh-token={X}`,
  "#@set S hmac sha256 hex hidden1 text",
  "# .netrc",
];

scenario("no secret shows on stderr or in a report, whatever goes wrong", async (t) => {
  const oauth = serveOAuth(t);
  const tokens = { access_token: "hidden-access", refresh_token: "hidden-refresh" };
  t.env.AUTH = oauth.server.url;
  t.env.X = "hidden3";
  t.write({
    ".netrc": "default login ann password hidden4",
    ".aws/credentials": "[default]\naws_access_key_id=AKID\naws_secret_access_key=hidden5\n" +
      "aws_session_token=hidden6",
  });
  const echo: typeof oauth.api = ({ headers, body }) => {
    const login = headers.get("authorization") ?? "";
    const decoded = login.startsWith("Basic ") ? atob(login.slice(6)) : "";
    const said = [login, decoded, headers.get("x-amz-security-token"), body].join(" ");
    return json(JSON.stringify({ error: "no", error_description: said }), 400);
  };
  oauth.routes["/api"] = echo;
  const write = (end: string) =>
    LINES.map((line, index) => {
      const check = '#@expect $.error_description == ""';
      t.write({ [`${index}.barb`]: `#GET^{BASE}/api\n${line}${end}\n${check}` });
      return `${index}.barb`;
    });
  const assertHidden = async (args: string) => {
    const { code, stderr } = await t.barb(args);
    const shown = args.includes("--report") ? REPORTS.map((name) => t.read(name)) : [];
    assert.notEqual(code, 0);
    assert.doesNotMatch([stderr, ...shown].join("\n"), /hidden|Basic \w{8}/);
    return stderr;
  };

  const all = `${FLAGS} --netrc ${write("").join(" ")}`;
  oauth.routes["/token"] = echo;
  const refusals = await assertHidden(all);
  assert.ok(
    refusals.includes(`POST ${oauth.server.url}/token answered 400 Bad Request: no:`),
    refusals,
  );
  assert.match(refusals, /token-url=\{AUTH\}\/token client-id=my-app client-secret=\*+ /);
  oauth.routes["/token"] = () => json(JSON.stringify(tokens));
  assert.match(await assertHidden(all), /but got "Bearer \*\*\*/);
  await assertHidden(all);
  for (const file of write(" {UNSET}").slice(0, -1)) await assertHidden(`${FLAGS} ${file}`);
  write(' "{X|urll}');
  await assertHidden("check .");
});

scenario("a bearer is one header, which stays with its origin", async (t) => {
  const other = t.serve(() => json("1"));
  const server = t.serve(() => json("", 302, { location: other.url }));
  t.write({ "a.barb": `#GET^${server.url}\n#@auth bearer {X}` });
  assertResult(await t.barb("-b a.barb --var X=t0ken"), { stdout: "1\n" });
  const logins = [server, other].map(({ requests }) => requests[0].headers.get("authorization"));
  assert.deepEqual(logins, ["Bearer t0ken", null]);
  assertResult(await t.barb("a.barb --var X="), { code: 2, stderr: /the token is empty/ });
  assertResult(await t.barb("a.barb --var X=a\nb"), { code: 2, stderr: /has a line break/ });
});
