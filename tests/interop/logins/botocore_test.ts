// Needs Debian's python3-botocore, which only Debian's own Python can import. barb must sign as
// botocore would, or refuse. To compare with a newer botocore, name its folder in PYTHONPATH.
import assert from "node:assert/strict";
import { join } from "node:path";
import * as fc from "fast-check";
import { scopeOfUrl } from "../../../src/auth/aws/host-scope.ts";
import { Environment } from "../../../src/base/environment.ts";
import { BarbError, run } from "../../../src/mod.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

interface Verdict {
  kind: "keys" | "elsewhere" | "none" | "unreadable";
  keys?: [id: string, secret: string, token: string | null];
}

async function askBotocore(t: Scenario, question: string, input?: unknown) {
  const script = join(import.meta.dirname!, "botocore_oracle.py");
  const env = { AWS_EC2_METADATA_DISABLED: "true", PYTHONPATH: Deno.env.get("PYTHONPATH") ?? "" };
  const stdin = JSON.stringify(input ?? null);
  const result = await t.spawn("/usr/bin/python3", ["-B", script, question], { env, stdin }).result;
  assert.deepEqual([result.code, result.stderr], [0, ""]);
  return JSON.parse(result.stdout);
}

const sometimes = <Value>(oneIn: number, ...values: Value[]) =>
  fc.oneof(
    { weight: oneIn - 1, arbitrary: fc.constant(undefined) },
    { weight: 1, arbitrary: fc.constantFrom(...values) },
  );

/** `@` becomes a name for the section, so that keys show where they came from. */
const section = fc.record({
  keys: sometimes(1, ...Array(4).fill("aws_access_key_id = ID@\naws_secret_access_key = key@"), ...[
    "AWS_Access_Key_ID:ID@\n; a note\n\naws_secret_access_key=key@",
    "  aws_access_key_id = ID@\n  aws_secret_access_key = key@",
    "aws_access_key_id = ID@",
    "region = eu-west-1",
  ]),
  token: sometimes(
    3,
    "aws_session_token = new@",
    "aws_security_token = old@",
    "aws_session_token = one@\naws_security_token = one@",
    "aws_session_token = new@\naws_security_token = old@",
  ),
  other: sometimes(
    3,
    "role_arn = arn:aws:iam::123456789012:role/admin\nsource_profile = default",
    "Role_ARN: arn:aws:iam::123456789012:role/admin\nweb_identity_token_file = none",
    "web_identity_token_file = none",
    "sso_account_id = 1\nsso_role_name = a\nsso_region = eu-west-1\nsso_start_url = a",
    "sso_start_url = a",
    "credential_process = none",
    "source_profile = work",
    "# role_arn = arn:aws:iam::123456789012:role/old",
    "s3 =\n  role_arn = x\n  aws_access_key_id = NESTED\n  aws_session_token = nested",
  ),
  isReversed: fc.boolean(),
}).map(({ keys, token, other, isReversed }) => {
  const parts = [keys, token, other].filter(Boolean);
  return (isReversed ? parts.reverse() : parts).join("\n");
});

const file = (usual: string[], rare: string[]) =>
  fc.tuple(
    fc.shuffledSubarray(usual, { minLength: 1 }),
    sometimes(4, ...rare),
    fc.array(section, { minLength: usual.length + 1, maxLength: usual.length + 1 }),
    sometimes(6, true),
  ).map(([names, extra, bodies, isAbsent]) =>
    isAbsent ? [] : [...names, ...extra ? [extra] : []].map((it, at) => `[${it}]\n${bodies[at]}\n`)
  );

const machine = fc.record({
  credentials: file(["default", "work"], ["DEFAULT", "profile work", "Work"]),
  config: file(
    ["default", "profile work"],
    ["DEFAULT", "work", "profile default", 'profile  "work"', "sso-session work"],
  ),
  otherCredentials: file(["default", "work"], ["x"]),
  otherConfig: file(["default", "profile work"], ["x"]),
  env: fc.record({
    AWS_PROFILE: sometimes(2, "work", "work", "default"),
    AWS_DEFAULT_PROFILE: sometimes(6, "work", "default"),
    AWS_SHARED_CREDENTIALS_FILE: sometimes(5, "~/otherCredentials", "$HOME/otherCredentials", ""),
    AWS_CONFIG_FILE: sometimes(5, "~/otherConfig", "${HOME}/otherConfig", "~/.aws", ""),
    AWS_SESSION_TOKEN: sometimes(4, "new-of-shell", ""),
    AWS_SECURITY_TOKEN: sometimes(4, "new-of-shell", "old-of-shell"),
    AWS_ROLE_ARN: sometimes(10, "arn:aws:iam::123456789012:role/pod"),
    AWS_WEB_IDENTITY_TOKEN_FILE: sometimes(15, "none"),
  }),
  keys: sometimes<object>(
    6,
    ...Array(4).fill({ AWS_ACCESS_KEY_ID: "IDSHELL", AWS_SECRET_ACCESS_KEY: "keySHELL" }),
    { AWS_ACCESS_KEY_ID: "", AWS_SECRET_ACCESS_KEY: "" },
    { AWS_ACCESS_KEY_ID: "IDSHELL" },
  ),
});

/** Where botocore has keys, barb may refuse only for a doubt that the manual names. */
const DOUBTS = /disagree on which counts|may be passed over/;

scenario("barb signs as the identity that botocore chooses, or refuses", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "api.barb": `#GET^${server.url}/\n#@auth aws eu-west-1 sqs` });
  const machines = await fc.sample(machine, { seed: 2006, numRuns: 1000 });
  const environments = machines.map(({ env, keys, ...files }, index) => {
    for (const [name, sections] of Object.entries(files)) {
      const text = sections.map((it, at) => it.replaceAll("@", `${name}${at}`)).join("");
      if (text) t.write({ [`${index}/${name.startsWith("other") ? "" : ".aws/"}${name}`]: text });
    }
    return JSON.parse(JSON.stringify({ ...env, ...keys, HOME: t.path(String(index)) }));
  });
  const verdicts: Verdict[] = await askBotocore(t, "identities", environments);

  const counts = { keys: 0, elsewhere: 0, none: 0, unreadable: 0, doubted: 0 };
  for (const [index, env] of environments.entries()) {
    const { kind, keys } = verdicts[index];
    const options = { environment: new Environment(new Map(Object.entries(env))), noCache: true };
    const refusal = await Array.fromAsync(run(t.path("api.barb"), options))
      .then(() => undefined, (error: BarbError) => error);
    const { headers } = server.requests.pop() ?? {};
    const shown = JSON.stringify([machines[index], verdicts[index], refusal?.message], null, 1);
    counts[kind]++;
    if (refusal) {
      assert.ok(refusal instanceof BarbError && refusal.exitCode === 2 && !headers, shown);
      if (kind === "keys" && !keys!.join().includes("\n")) {
        assert.match(refusal.message, DOUBTS, shown);
        counts.doubted++;
      }
      continue;
    }
    const id = /Credential=(\w+)/.exec(headers!.get("authorization")!)![1];
    const token = headers!.get("x-amz-security-token");
    // barb reads an indented line that botocore joins to the one above, or stumbles over.
    const isIndented = shown.includes("  aws_access_key_id = ID@");
    if (kind === "keys" && !isIndented) assert.deepEqual([id, token], [keys![0], keys![2]], shown);
    else if (kind === "keys") assert.equal(id, keys![0], shown);
    else if (kind === "elsewhere") assert.fail(shown);
    // With keys in its variables, barb reads no file.
    else assert.ok(isIndented || id === "IDSHELL", shown);
  }
  const { keys, elsewhere, none, doubted } = counts;
  assert.ok(
    keys > 300 && elsewhere > 100 && none > 100 && doubted < keys / 4,
    Deno.inspect(counts),
  );
});

/** AWS has since renamed this one, and its servers take both names. */
const RENAMED = /^https:\/\/iot(?:-fips)?\./;

scenario("the scope that barb reads from a host is botocore's, or barb asks for it", async (t) => {
  const hosts: Record<string, string[]> = await askBotocore(t, "hosts");
  const [known, asked, wrong]: string[][] = [[], [], []];
  for (const [url, scopes] of Object.entries(hosts)) {
    const { region, service } = scopeOfUrl(new URL(url));
    if (!region || !service) asked.push(url);
    else if (scopes.includes(`${region} ${service}`)) known.push(url);
    else if (!RENAMED.test(url)) wrong.push(`${url} is for ${scopes}, not ${region} ${service}`);
  }
  assert.deepEqual(wrong, []);
  assert.ok(known.length > 4000 && asked.length < known.length / 50, asked.join("\n"));

  const write = (urls: string[]) =>
    t.write({
      "a.http": urls.map((url) => `GET ${url}\nAuthorization: AWS ID key\n`).join("###\n"),
    });
  const sample = known.filter((_, index) => index % 7 === 0);
  write(sample);
  const { stdout, code } = await t.barb("--dry-run a.http");
  const shown = Array.from(stdout.matchAll(/<signature of ID for (.*)>/g), ([, scope]) => scope);
  assert.deepEqual([code, sample.filter((url, at) => !hosts[url].includes(shown[at]))], [0, []]);
  write(asked.slice(0, 1));
  assertResult(await t.barb("--dry-run a.http"), { code: 2, stderr: /does not say which AWS/ });
});
