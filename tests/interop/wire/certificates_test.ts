// Holds each of barb's ways to TLS to curl's verdict. Needs Debian's curl (OpenSSL) and nginx.
import assert from "node:assert/strict";
import net from "node:net";
import { AUTHORITY, CLIENT } from "../../http/certificates.ts";
import { serveRaw } from "../../http/raw-server.ts";
import { type Scenario, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";
import { TEMPORARY_PATHS } from "../nginx.ts";
import * as chains from "./chains.ts";
import type { Case } from "./chains.ts";

/** Few enough that barb takes their roots for private ones, and tries them first. */
const BATCH = 14;
const MIXED = Number(Deno.env.get("BARB_TEST_CHAINS") ?? 56);
const FIRST_PORT = 1000;

/** Without a client certificate Deno's own TLS goes first; with one, node:tls is alone. */
const WAYS: [flags: string, env?: Record<string, string>][] = [
  ["--cacert ca.pem"],
  ["--cacert ca.pem --cert me.pem"],
  ["", { NODE_EXTRA_CA_CERTS: "ca.pem" }],
];

/** What curl says of a fault, and what barb must then say. */
const SAME_FAULT: [curl: RegExp, barb: RegExp][] = [
  [/has expired/, /has expired/],
  [/not yet valid/, /not valid yet/],
  [/self.signed certificate(?: \(18\))?$/m, /self-signed|same name as its issuer/],
  [
    /unable to get|in certificate chain|signature failure|routines::/,
    /not trusted|malformed|extension/,
  ],
  [/invalid CA|key usage does not include/, /may not sign/],
  [/purpose/, /not meant for a server|may not vouch for servers|may not sign/],
  [/path length/, /pathlen/],
  [/subtree violation/, /may not vouch for this host|name constraint/],
  [/unhandled critical/, /extension/],
  [/key too weak/, /key is too weak|RSA key of under/],
  [/digest algorithm too weak/, /signature/],
  [/subject name|cert name field/, /another host name/],
];

/** Where barb refuses and curl does not. docs/http.md lists each. */
const STRICTER: [title: RegExp, barb: RegExp][] = [
  [/version 1/, /version 1/],
  [/CA:TRUE/, /marked as an authority/],
  [/wildcard over an excluded/, /may not vouch for this host/],
  [/criticality that DER|constraints twice/, /malformed|cannot be read|extension/],
  [/(?:another \w+|excluded) in number 1 of 1/, /may not vouch/],
];

/** Serves each case on a socket, behind a proxy that goes by the port and never by the host. */
async function serveCases(t: Scenario, cases: Case[]) {
  const port = freePort();
  const servers = cases.map(({ sent }, at) => {
    t.write({ [`${at}.pem`]: sent.map((it) => it.cert).join("") + sent[0].key });
    return `server { listen unix:${t.path(`${at}.sock`)} ssl; return 200 "${at}\\n";
      ssl_certificate ${at}.pem; ssl_certificate_key ${at}.pem; }`;
  });
  t.write({
    "me.pem": CLIENT.cert + CLIENT.key,
    "get.barb": "#GET^{ITEM}",
    "openssl.cnf": "openssl_conf=a\n[a]\nssl_conf=b\n[b]\nsystem_default=c\n" +
      "[c]\nCipherString=DEFAULT:@SECLEVEL=0\n",
    "nginx.conf": `daemon off; master_process off; pid nginx.pid; events { worker_connections 999; }
      http { access_log off; ${TEMPORARY_PATHS} ssl_protocols TLSv1.2 TLSv1.3;
      ${servers.join("\n")} server { listen 127.0.0.1:${port}; } }`,
  });
  const nginx = ["/usr/sbin/nginx", "-p", t.folder, "-e", "error.log", "-c", "nginx.conf"];
  await startDaemon(t, "env", [`OPENSSL_CONF=${t.path("openssl.cnf")}`, ...nginx], port);
  const proxy = await serveRaw(t, (call) => {
    const server = net.connect(t.path(`${Number(call.path.split(":").at(-1)) - FIRST_PORT}.sock`));
    call.begin(200);
    call.socket.pipe(server).pipe(call.socket);
    server.on("error", () => call.socket.destroy());
    call.socket.on("close", () => server.destroy());
    t.defer(() => server.destroy());
  });
  const urlOf = (it: Case) => `https://${it.host}:${FIRST_PORT + cases.indexOf(it)}/`;
  const trust = (some: Case[]) =>
    t.write({
      "ca.pem": [AUTHORITY, ...some.flatMap((it) => it.trusted)].map((it) => it.cert).join(""),
    });
  // Each gives the refusal of each case, or "" if it was accepted.
  return {
    async curl(some: Case[]) {
      const refusals = [];
      for (const it of some) {
        trust([it]);
        const args = ["-sS", "-x", proxy.url, "--cacert", "ca.pem", urlOf(it)];
        const { code, stderr } = await t.spawn("curl", args).result;
        assert.ok([0, 35, 60].includes(code), `${it.title}: ${stderr}`);
        refusals.push(stderr.split("\n")[0]);
      }
      return refusals;
    },
    async barb(some: Case[], flags: string, env?: Record<string, string>, trusted = some) {
      trust(trusted);
      const args = `-b --keep-going --proxy ${proxy.url} --each - get.barb ${flags}`.trim();
      const { stdout, stderr } = await t.barb(args, { env, stdin: some.map(urlOf).join("\n") });
      return some.map((it) => {
        const refusal = stderr.split(/^(?=error)/m).find((error) => error.includes(urlOf(it))) ??
          "";
        const isAnswered = stdout.split("\n").includes(`${cases.indexOf(it)}`);
        assert.equal(isAnswered, refusal === "", `${it.title}: ${stderr}`);
        return refusal;
      });
    },
  };
}

function disagreement({ title, isSimple }: Case, curl: string, barb: string) {
  if (barb === "") return curl && "barb accepts it";
  const isListed = STRICTER.some(([kind, words]) => kind.test(title) && words.test(barb));
  if (isListed) return "";
  if (curl === "") return "barb refuses it";
  const isSame = SAME_FAULT.some(([theirs, ours]) => theirs.test(curl) && ours.test(barb));
  return isSame || !isSimple ? "" : "barb names another fault";
}

const KINDS = {
  "one odd trait": chains.chainsWithOneTrait,
  "odd names": chains.chainsWithOddNames,
  "odd shapes": chains.chainsWithOddShapes,
  "mixed traits": () => chains.mixedChains(MIXED, 9525),
};

for (const [kind, generate] of Object.entries(KINDS)) {
  scenario(`barb agrees with curl on chains with ${kind}, and its advice holds`, async (t) => {
    const cases = await generate();
    const { curl, barb } = await serveCases(t, cases);
    const wrongs: string[] = [];
    const refusals = new Map<Case, string>();
    for (let start = 0; start < cases.length; start += BATCH) {
      const batch = cases.slice(start, start + BATCH);
      const theirs = await curl(batch);
      for (const [flags, env] of WAYS) {
        for (const [at, ours] of (await barb(batch, flags, env)).entries()) {
          const wrong = disagreement(batch[at], theirs[at], ours);
          if (wrong) wrongs.push(`${batch[at].title} (${flags}): ${wrong}\n${theirs[at]}\n${ours}`);
          if (ours) refusals.set(batch[at], ours);
        }
      }
    }
    assert.ok(refusals.size > 0 && refusals.size < cases.length);

    const follow = async (
      advice: RegExp,
      flags: string,
      trusted: (it: Case) => Case["trusted"],
    ) => {
      const advised = cases.filter((it) => advice.test(refusals.get(it) ?? ""));
      if (advised.length === 0) return;
      const roots = advised.map((it) => ({ ...it, trusted: trusted(it) }));
      for (const [at, after] of (await barb(advised, flags, undefined, roots)).entries()) {
        const { title, isSimple } = advised[at];
        // A second fault may come to light, but nothing is left for --insecure to check.
        const isIdle = isSimple || flags === "--insecure" ? after !== "" : advice.test(after);
        if (isIdle) wrongs.push(`${title}: ${advice} is no help\n${after}`);
      }
    };
    await follow(/--insecure/, "--insecure", () => []);
    await follow(/pass --cacert/, "--cacert ca.pem", ({ chain }) => chain);
    await follow(/certificate itself/, "--cacert ca.pem", ({ sent }) => [sent[0]]);
    assert.ok(wrongs.length === 0, wrongs.join("\n"));
  });
}
