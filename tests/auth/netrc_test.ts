import assert from "node:assert/strict";
import { assertResult, needing, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const NETRC = `# machine 127.0.0.1 login commented password out
macdef setup
machine 127.0.0.1 login in password macro

machine LOCALHOST login bob password b#b
machine 127.0.0.1
  login ann account x
  password "a \\"b\\" c\\\\"
machine 127.0.0.1 login second password unused
`;

/** Answers with the login that it got, or redirects to `?to=`. */
function serveLogins(t: Scenario) {
  t.write({ ".netrc": NETRC, "get.barb": "#GET^{BASE}/" });
  return t.serve(({ headers, url }) => {
    const location = url.searchParams.get("to");
    const login = headers.get("authorization")?.replace(/^Basic (.*)/, (_, text) => atob(text));
    return location ? json("", 302, { location }) : json(JSON.stringify(login ?? "nobody"));
  });
}

const ANN = 'ann:a "b" c\\';

scenario(".netrc gives a login by host, only when asked, and as curl does", async (t) => {
  const { port } = serveLogins(t);
  assertResult(await t.barb("-br -f $ get.barb"), { stdout: "nobody\n" });
  assertResult(await t.barb("-br -f $ --netrc get.barb"), { stdout: `${ANN}\n` });
  t.write({
    "away.barb": `#GET^{BASE}/?to=http://localhost:${port}/`,
    "only": "machine 127.0.0.1 login ann password sesame",
    "fallback": "default login any password one\nmachine other.test login a password b",
  });
  const cases = { ".netrc": "bob:b#b", only: "nobody", fallback: "any:one" };
  for (const [file, login] of Object.entries(cases)) {
    assertResult(await t.barb(`-br -f $ --netrc-file ${file} away.barb`), { stdout: `${login}\n` });
  }
  assertResult(await t.shell('eval "$(barb --curl --netrc-file only get.barb) -sS"'), {
    stdout: '"ann:sesame"',
  });
  assertResult(await t.shell('eval "$(barb --curl --netrc get.barb) -sS"'), {
    stdout: JSON.stringify(ANN),
  });
}, needing("curl"));

scenario(".netrc never replaces a request's own login", async (t) => {
  const { port } = serveLogins(t);
  t.write({
    "0.barb": "#GET^{BASE}\n#Authorization: Token own",
    "1.barb": "#GET^{BASE}\n#@auth basic own:login",
    "2.barb": `#GET^http://in:url@127.0.0.1:${port}`,
    "3.barb": "#GET^{BASE}\n#@auth digest own:login",
  });
  assertResult(await t.barb("-br -f $ --netrc 0.barb 1.barb 2.barb 3.barb"), {
    stdout: "Token own\nown:login\nin:url\nnobody\n",
  });
});

scenario("#@omit Authorization leaves out the login of .netrc, also for curl", async (t) => {
  serveLogins(t);
  t.write({ "a.barb": "#GET^{BASE}\n#@omit Authorization" });
  assertResult(await t.barb("-b --netrc a.barb"), { stdout: '"nobody"\n' });
  assertResult(await t.shell('eval "$(barb --curl --netrc a.barb) -sS"'), { stdout: '"nobody"' });
}, needing("curl"));

scenario(".netrc serves the other languages", async (t) => {
  const server = serveLogins(t);
  t.write({
    "a.query": `GET ${server.url}/\n`,
    "a.wapiq": '"A" API { path `$<BASE>` };\n"get" GET { path `a` };\n' +
      '"B" MAP "A" { "get" { "b" `b` } };\n/get FOR B;\n',
  });
  for (const file of ["a.query", "a.wapiq"]) {
    assert.equal((await t.barb(`--netrc ${file}`)).code, 0);
  }
  const logins = server.requests.map(({ headers }) => headers.get("authorization"));
  assert.deepEqual(logins, Array(2).fill(`Basic ${btoa(ANN)}`));
});

scenario("unknown words in .netrc are passed over, as curl does", async (t) => {
  serveLogins(t);
  const host = "machine 127.0.0.1";
  for (
    const odd of [
      `${host} method interactive login a cert /x.pem password b`,
      `password stray\nlocalhost\n${host} login a password b and more`,
      `${host} port 25 login a note "the password is old" password b account`,
    ]
  ) {
    t.write({ odd: `${odd}\n` });
    assertResult(await t.barb("-b --netrc-file odd get.barb"), { stdout: '"a:b"\n' });
    assertResult(await t.shell('curl -sS --netrc-file odd "$BASE"'), { stdout: '"a:b"' });
  }
  t.write({ odd: `${host} login a password b\nmachien bank.test login c password d` });
  assertResult(await t.barb("-b --netrc-file odd get.barb"), { stdout: '"a:b"\n' });
}, needing("curl"));

scenario("a missing or broken .netrc is an error that shows none of its words", async (t) => {
  const server = serveLogins(t);
  assertResult(await t.barb("--netrc-file none get.barb"), { code: 2, stderr: /cannot read none/ });
  const mistakes = {
    'machine a\npassword "hunter2': /^error: this quote is not closed\n --> bad:2:10\n$/,
    "machine a password hunter2 login": /^error: login has no value\n --> bad:1:28\n$/,
  };
  for (const [bad, stderr] of Object.entries(mistakes)) {
    t.write({ bad });
    const result = await t.barb("--netrc-file bad get.barb");
    assertResult(result, { code: 2, stderr });
    assert.doesNotMatch(result.stderr, /hunter2/);
  }
  assert.deepEqual(server.lines, []);
});
