// Which chains are trusted, by each way of dialling. curl must agree.
import assert from "node:assert/strict";
import { isInstalled } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { certify, CLIENT, type Identity } from "./certificates.ts";
import { serveRaw } from "./raw-server.ts";
import { writeRequests } from "./transports.ts";

type Wishes = Parameters<typeof certify>[1];

const authority = (name: string, more: Wishes = {}) =>
  certify(name, { isAuthority: true, hosts: [], ...more });

/** The trusted certificate, then the authorities below it, and last the server's. */
function chain(first: Identity, ...below: Wishes[]) {
  const all = [first];
  for (const [at, wishes] of below.entries()) {
    const name = at === below.length - 1 ? "localhost" : `middle ${at}`;
    all.unshift(certify(name, { hosts: ["localhost"], ...wishes, issuer: all[0] }));
  }
  const cert = all.slice(0, -1).map((it) => it.cert).join("");
  return { trusted: first.cert, cert, key: all[0].key };
}

const MIDDLE = { isAuthority: true, hosts: [] };
const NO_NAMES = { hosts: [] };
const LIMITED = /issuer may not vouch for this host name/;
const UNTRUSTED = /issuer is not trusted/;
const root = authority("root");
const elsewhere = authority("corp", { limitedTo: "corp.test" });
const here = authority("here", { limitedTo: "localhost" });
const large = authority("large", { curve: "P-521" });

const CASES: [title: string, ReturnType<typeof chain>, refusal?: RegExp][] = [
  ["a common name with no alternative name", chain(root, NO_NAMES)],
  ["a name within its authority's limit", chain(here, {})],
  ["a common name within its authority's limit", chain(here, NO_NAMES)],
  ["a P-521 authority", chain(large, {})],
  ["a P-521 authority in the middle", chain(root, { ...MIDDLE, curve: "P-521" }, {})],
  ["a P-521 authority and a common name", chain(large, NO_NAMES)],
  ["a version 1 root", chain(certify("old", { isVersion1: true }), {})],
  ["a name outside its authority's limit", chain(elsewhere, {}), LIMITED],
  ["a common name outside its authority's limit", chain(elsewhere, NO_NAMES), LIMITED],
  ["an authority outside its issuer's limit", chain(elsewhere, { isAuthority: true }), LIMITED],
  ["a limit in the middle", chain(root, { ...MIDDLE, limitedTo: "corp.test" }, NO_NAMES), LIMITED],
  ["a trusted certificate that is no authority", chain(certify("leaf"), {}), UNTRUSTED],
  ["an authority below such a certificate", chain(certify("leaf"), MIDDLE, {}), UNTRUSTED],
  ["too long a path", chain(authority("short", { longestPath: 0 }), MIDDLE, NO_NAMES), UNTRUSTED],
  ["a certificate for clients", chain(root, { isForClientsOnly: true }), /not meant for a server/],
];

for (const [title, { trusted, cert, key }, refusal] of CASES) {
  scenario(`${title} is ${refusal ? "refused" : "accepted"}`, async (t) => {
    const server = await serveRaw(t, (it) => it.answer(200, "ok"), { tls: { cert, key } });
    t.env.BASE = `https://localhost:${server.port}`;
    t.write({
      "ca.pem": trusted,
      "me.pem": CLIENT.cert + CLIENT.key,
      big: new Uint8Array(2 << 20),
    });
    const file = writeRequests(t, { a: "#PUT^{BASE}/\n#@body big" });
    // A client certificate takes the other way of dialling. NODE_... must not turn the check off.
    for (const flags of ["", " --cert me.pem"]) {
      const env = { NODE_TLS_REJECT_UNAUTHORIZED: "0" };
      const { code, stdout, stderr } = await t.barb(`-b --cacert ca.pem ${file}${flags}`, { env });
      assert.deepEqual([code, stdout], refusal ? [3, ""] : [0, "ok\n"], `${flags} ${stderr}`);
      assert.match(stderr, refusal ?? /^$/);
    }
    assert.equal(server.calls.length, refusal ? 0 : 2);
    // OpenSSL holds a common name against a limit only if it has a dot, as in the next test.
    if (!isInstalled("curl") || /^a (?:common name outside|limit in)/.test(title)) return;
    const { code } = await t.spawn("curl", ["-s", "--cacert", "ca.pem", t.env.BASE]).result;
    assert.equal(code, refusal ? 60 : 0);
  });
}

scenario("an authority limited to one domain cannot name another in a common name", async (t) => {
  const { cert, key } = certify("api.other.test", { issuer: elsewhere, hosts: [] });
  const socketPath = t.path("api.sock");
  const server = await serveRaw(t, (it) => it.answer(200), { tls: { cert, key }, socketPath });
  t.write({ "ca.pem": elsewhere.cert });
  const args = "--cacert ca.pem --unix-socket api.sock https://api.other.test/".split(" ");
  assertResult(await t.barb(["-b", ...args]), { code: 3, stderr: LIMITED });
  if (isInstalled("curl")) assert.equal((await t.spawn("curl", args).result).code, 60);
  assert.deepEqual(server.lines, []);
}, POSIX_ONLY);
