import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { runImported } from "./imported.ts";

const raw = String.raw;

scenario("braces in a body are text, and draw no warning", async (t) => {
  const server = t.serve(() => new Response("ok"));
  t.write({ "a.barb": (await t.barb(["import", `curl ${server.url} -d 'a={BASE}'`])).stdout });
  assertResult(await t.barb("-b a.barb -o /dev/null"), {});
  assert.equal(server.requests[0].body, "a={BASE}");
});

scenario("--digest and --aws-sigv4 become logins that sign", async (t) => {
  const server = t.serve(({ path, headers }) => {
    const asks = path === "/digest" && !headers.has("authorization");
    const challenge = { "www-authenticate": 'Digest realm="r", nonce="n", qop="auth"' };
    return new Response(null, asks ? { status: 401, headers: challenge } : { status: 204 });
  });
  const sent = (name: string) => server.requests.at(-1)!.headers.get(name)!;
  await runImported(t, `curl --digest -u ann:pw ${server.url}/digest`);
  assert.match(sent("authorization"), /^Digest username="ann", /);
  const aws = `curl ${server.url} --aws-sigv4 aws:amz:eu-west-1:sqs`;
  await runImported(t, `${aws} -u AKID:s3cret -H 'X-Amz-Security-Token: t0ken'`);
  assert.match(sent("authorization"), /^AWS4-HMAC-SHA256 Credential=AKID\/\d+\/eu-west-1\/sqs\//);
  assert.equal(sent("x-amz-security-token"), "t0ken");
  const keys = '-u "$AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY"';
  const url = "https://sqs.eu-west-1.aws.test/";
  assertResult(await t.barb(["import", `curl ${url} --aws-sigv4 aws:amz ${keys}`]), {
    stdout: `#GET^${url}\n#@auth aws eu-west-1 sqs\n`,
  });
});

scenario("the command is one argument, several, or standard input", async (t) => {
  const words = [
    "curl",
    "https://a.test/?a=1&b",
    "-A",
    "it's $me",
    "-H",
    "X-A: {B}",
    "-d",
    "c=d e",
  ];
  const command = words.map((word) => `'${word.replace("'", "'\\''")}'`).join(" ");
  const stdout = "#POST^https://a.test/?a=1&b\n#X-A: \\{B}\n#User-Agent: it's $me\n" +
    "#Content-Type: application/x-www-form-urlencoded\n\nc=d e\n";
  assertResult(await t.barb(["import", command]), { stdout });
  assertResult(await t.barb(["import", ...words]), { stdout });
  const saved = `\ufeff\r\n# a note\r\n$ ${command.replace(" ", " \\ \r\n  ")};  \r\n`;
  assertResult(await t.barb("import -", { stdin: saved }), { stdout });
});

scenario("a variable stays a variable, and a missing password becomes one", async (t) => {
  const command = 'curl "$API/users/$ID" -u ann --json "{\\"a\\": \\"$A\\"}" -H "Accept: $B"';
  assertResult(await t.barb(["import", command]), {
    stdout: "#POST^{API}/users/{ID}\n#Accept: {B}\n#Content-Type: application/json\n" +
      '#@auth basic ann:{PASSWORD}\n\n{"a": "$<A>"}\n',
    stderr: /^warning: curl would ask for the password/,
  });
});

scenario("whatever is left out or changed is named", async (t) => {
  const cases: [rest: string, warnings: RegExp][] = [
    ["-sk -m5 --http2", /-k cannot be.*--insecure.*-m cannot be.*--max-time.*--http2 cannot be/s],
    ["-b jar.txt -H 'Accept:' -H oops", /not a header.*file of cookies.*always sends Accept/s],
    ["> out.json | jq .a", /redirection is left out.*pipeline is left out.*#\|FILTER/s],
    ["-b jar.txt -c jar.txt", /barb --cookies FILE.*barb --cookies FILE/s],
    ["-n --http1.1", /-n cannot be.*barb --netrc.*barb --http1\.1/s],
    ['-d "q=%ANN%"', /%ANN% is kept as text/],
    ["-d @form.txt", /would drop its line breaks/],
    ["-T a.bin", /no Content-Type/],
    [raw`--json $'{\r\n}'`, /other white space/],
    [raw`-F $'a=1\n2'`, /line breaks as CRLF/],
    ["-F 'a=1;type=x/y' -F b=@b.png", /field's type is left out/],
  ];
  for (const [rest, stderr] of cases) {
    const result = await t.barb(["import", `curl https://a.test/x ${rest}`]);
    assertResult(result, { stdout: /^#[A-Z]+\^https:\/\/a.test\/x\n/, stderr });
  }
  assert.deepEqual(t.list(), []);
});

const MISTAKES: [command: string, message: string, column: number][] = [
  ["wget a.test", "expected a command that starts with curl", 1],
  ["curl -s", "this curl command has no URL", 1],
  ["curl 'a.test", "this quote is never closed", 6],
  ["curl “a.test”", "a shell would not take this as a quote", 6],
  ['curl ^"a.test^"', "this command is quoted for Windows' cmd.exe", 6],
  ...[
    raw`"^{^\^"a^\^":1^}"`,
    raw`"^[^\^"two words^\^", ^\^"it's^\^"^]"`,
    '"a=x^%^40y&b=1"',
    '"a=1^&b=^$2"',
    '"name=Zo^ë"',
    raw`^{\"a\":1^}`,
    raw`'^{^\^a^\^:1^}'`,
    "@%~dp0body.json",
  ].map((word): [string, string, number] => [
    `curl a.test -d ${word}`,
    "this command is quoted for Windows' cmd.exe",
    16,
  ]),
  ['curl a.test -H "A: Bearer %token%"', "this command is quoted for Windows' cmd.exe", 16],
  ['curl "!base!/a"', "this command is quoted for Windows' cmd.exe", 6],
  ["curl a.test?a&b", "a shell would end the command at this &", 14],
  ["curl a.test; touch ran", "more follows the end of the command", 14],
  ["curl a.test -d $(touch ran)", "only a shell could work this out", 16],
  ['curl a.test -d "`touch ran`"', "only a shell could work this out", 17],
  ["touch ran | curl a.test -d @-", "barb runs nothing", 1],
  ["curl a.test b.test", "this is a second URL", 13],
  ["curl 'a.test/[1-3]'", "to curl this is a list of URLs", 6],
  ["curl ftp://a.test", "this is not an http or https URL", 6],
  ["curl a.test --heder a:b", "barb does not know the curl option --heder", 13],
  ["curl a.test --digest", "--digest cannot be carried over", 13],
  ["curl a.test --ntlm -u a:b", "--ntlm cannot be carried over", 13],
  ["curl a.test --aws-sigv4 goog:goog:a:b -u a:b", "barb signs only for AWS", 25],
  ['curl a.test --data-raw "{""a"":1}"', "this command is quoted for cmd.exe or PowerShell", 24],
  [
    'curl a.test -d "{"""a""":"""it\'s"""}"',
    "this command is quoted for cmd.exe or PowerShell",
    16,
  ],
  ['curl a.test -H "If-Match: ""a"""', "this command is quoted for cmd.exe or PowerShell", 16],
  [raw`curl a.test -d @C:\data\a.json`, "this command is quoted for cmd.exe or PowerShell", 16],
  ['curl "a.test"^\n -d a', "this command is quoted for Windows' cmd.exe", 14],
  ["curl a.test?a^&b", "this command is quoted for Windows' cmd.exe", 14],
  ['curl a.test -H "A: %API_TOKEN%"', "this command is quoted for Windows' cmd.exe", 16],
  ["curl.exe a.test `\n -d a", "this command is quoted for PowerShell", 17],
  ['curl a.test -d "{`"a`":1}"', "this command is quoted for PowerShell", 18],
  [raw`curl a.test -d '{\"a\":1}'`, "this command is quoted for PowerShell", 16],
  ["curl a.test -d 'it''s'", "this command is quoted for PowerShell", 16],
  ['curl a.test -H "A: $env:TOKEN"', "this command is quoted for PowerShell", 16],
  ["curl -Uri a.test", "this command is quoted for PowerShell", 6],
  ["Invoke-WebRequest -Uri a.test -Headers @{}", "this is a command of PowerShell", 1],
  ["curl a.test -H", "-H needs a value", 13],
  ["curl a.test -X PACTH", "a .barb file cannot have this method", 16],
  ['curl a.test -H "$AUTH"', "a header's name cannot come from a variable", 16],
  [raw`curl a.test -H $'A: 1\n#>other.barb'`, "a header cannot hold line breaks", 16],
  ["curl a.test -H 'A|.b: 1'", "a .barb file cannot hold a header of this name", 16],
  [raw`curl a.test -H "A: \\$B"`, "a .barb file cannot have a variable after a backslash", 16],
  [raw`curl a.test -d $'\xff'`, "this body is not text", 16],
  [raw`curl a.test -d $'a\rb'`, "a .barb file cannot keep the line ends", 16],
  [raw`curl a.test -F $'a=1\n2' -F b=@b`, "a #@form line cannot hold this field", 16],
  ["curl a.test -d a -F b=c", "this is a second body", 21],
];

for (const [command, message, column] of MISTAKES) {
  scenario(`${message}: ${command}`, async (t) => {
    assertResult(await t.barb(["import", command]), {
      code: 2,
      stderr: new RegExp(`^error: ${RegExp.escape(message)}.*\n --> .*:1:${column}\n[^]*hint: `),
    });
    assert.deepEqual(t.list(), []);
  });
}
