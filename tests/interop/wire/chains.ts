// Generates the chains and the names on which barb is held to curl.
import { Buffer } from "node:buffer";
import { generateKeyPairSync } from "node:crypto";
import * as fc from "fast-check";
import {
  certify,
  der,
  distinguishedName,
  extension,
  hostName,
  type Identity,
  objectId,
  sequence,
  type Wishes,
} from "../../http/certificates.ts";

export interface Case {
  title: string;
  host: string;
  /** The server's certificate first, and the root last. */
  chain: Identity[];
  sent: Identity[];
  trusted: Identity[];
  /** It has at most one fault, so barb and curl must name the same. */
  isSimple: boolean;
}

const HOST = "api.shop.test";
const flag = (byte: number) => der(0x01, Uint8Array.of(byte));
const bits = (byte: number) => der(0x03, Uint8Array.of(0, byte));
const text = (tag: number, content: string) => der(tag, Buffer.from(content));
const having = (...args: Parameters<typeof extension>) => ({ extensions: [extension(...args)] });
const purpose = (id: string) => having("551d25", sequence(objectId(id)));
const permitting = (name: Uint8Array) => having("551d1e", sequence(der(0xa0, sequence(name))));
const excluding = (name: Uint8Array) => having("551d1e", sequence(der(0xa1, sequence(name))));
const named = (...names: Uint8Array[]) => ({ hosts: [], ...having("551d11", sequence(...names)) });
const rsa = (modulusLength: number) => ({ keys: generateKeyPairSync("rsa", { modulusLength }) });

/** Each is tried at every place in chains of one, two and three. */
const TRAITS: Record<string, Wishes> = {
  "nothing odd": {},
  "an end in the past": { days: [-9, -2] },
  "a start in the future": { days: [2, 9] },
  "version 1": { isVersion1: true },
  "CA:FALSE": { isAuthority: false },
  "CA:TRUE": { isAuthority: true },
  "no basic constraints": { lacksConstraints: true },
  "keyCertSign alone": having("551d0f", bits(0x04)),
  "keyCertSign in place of CA:TRUE": { lacksConstraints: true, ...having("551d0f", bits(0x84)) },
  "digitalSignature alone": having("551d0f", bits(0x80), flag(0xff)),
  "cRLSign alone": having("551d0f", bits(0x02)),
  "serverAuth": purpose("2b06010505070301"),
  "clientAuth": purpose("2b06010505070302"),
  "anyExtendedKeyUsage": purpose("551d2500"),
  "Netscape's type of a client": having("6086480186f8420101", bits(0x80)),
  "pathlen 0": { longestPath: 0 },
  "pathlen 1": { longestPath: 1 },
  "an unknown extension": having("2a0304", der(0x05)),
  "an unknown critical extension": having("2a0304", der(0x05), flag(0xff)),
  "basic constraints twice": having("551d13", sequence(flag(0xff))),
  "a limit to its domain": { limitedTo: "shop.test" },
  "a limit to another domain": { limitedTo: "hop.test" },
  "its domain excluded": excluding(hostName(".shop.test")),
  "a limit to another directory": permitting(der(0xa4, distinguishedName("elsewhere"))),
  "a limit on mail": permitting(text(0x81, "corp.test")),
  "RSA of 2,048 bits": rsa(2048),
  "RSA of 1,024 bits": rsa(1024),
  "P-384": { curve: "P-384" },
  "P-521": { curve: "P-521" },
  "SHA-1": { hash: "sha1" },
  "SHA-384": { hash: "sha384" },
};

/** A common name, what else the certificate says, and the hosts to try it on. */
const NAMES: [common: string, wishes: Wishes, ...hosts: string[]][] = [
  ...[
    "a*.shop.test",
    "*i.shop.test",
    "a*i.shop.test",
    "api.*.test",
    "*.*.test",
    "*",
    "API.Shop.test",
  ]
    .flatMap((name): typeof NAMES => [["x", { hosts: [name] }, HOST], [name, { hosts: [] }, HOST]]),
  [
    "x",
    { hosts: ["*.shop.test"] },
    HOST,
    `${HOST}.`,
    "shop.test",
    `a.${HOST}`,
    "xn--bcher-kva.shop.test",
  ],
  ["*.shop.test", { hosts: [] }, HOST, "shop.test"],
  ["x", { hosts: ["*.test"] }, "shop.test"],
  ["x", { hosts: [`${HOST}.`] }, HOST],
  ["x", { hosts: [".shop.test"] }, HOST],
  ["x", { hosts: [`${HOST}\0.other.test`] }, HOST],
  ["x", { hosts: [`other.test, DNS:${HOST}`] }, HOST],
  [`${HOST}\0.other.test`, { hosts: [] }, HOST],
  ["api.shop.\u212aitchen", { hosts: [] }, "api.shop.kitchen"],
  [HOST, { hosts: ["127.0.0.1"] }, HOST, "127.0.0.1", "127.0.0.2"],
  [HOST, { hosts: ["other.test"] }, HOST],
  [HOST, named(text(0x81, "ann@shop.test")), HOST],
  ["x", named(text(0x86, `https://${HOST}/`)), HOST],
  [`${HOST}/other.test`, { hosts: [] }, HOST, "other.test"],
  ["127.0.0.1", { hosts: [] }, "127.0.0.1"],
  ["127.0.0.1", { hosts: [HOST] }, "127.0.0.1"],
  ["*.0.0.1", { hosts: [] }, "127.0.0.1"],
  ["x", named(text(0x82, "127.0.0.1")), "127.0.0.1"],
  ["x", named(der(0x87, Uint8Array.of(...Array(15).fill(0), 1))), "[::1]", "127.0.0.1"],
];

let serial = 0;

/** The wishes run from the server's certificate to the root. */
function chainOf(wishes: Wishes[], common = "server") {
  const chain: Identity[] = [];
  for (let at = wishes.length - 1; at >= 0; at--) {
    const usual = at === 0 ? { hosts: [HOST] } : { isAuthority: true, hosts: [] };
    const name = at === 0 && wishes.length > 1 ? common : `certificate ${serial++}`;
    chain.unshift(certify(name, { ...usual, ...wishes[at], issuer: chain[0] }));
  }
  return chain;
}

function caseOf(title: string, chain: Identity[], more: Partial<Case> = {}): Case {
  const [sent, trusted] = [chain.slice(0, Math.max(chain.length - 1, 1)), chain.slice(-1)];
  return { title, host: HOST, chain, sent, trusted, isSimple: true, ...more };
}

export function chainsWithOneTrait() {
  return Object.entries(TRAITS).flatMap(([trait, wishes]) =>
    [[0], [0, 1], [0, 1, 2]].flatMap((places) =>
      places.map((place) => {
        const chain = chainOf(places.map((at) => at === place ? wishes : {}));
        return caseOf(`${trait} in number ${place + 1} of ${places.length}`, chain);
      })
    )
  );
}

export function chainsWithOddNames() {
  return NAMES.flatMap(([common, wishes, ...hosts]) =>
    hosts.map((host) => {
      const title = `${JSON.stringify([common, wishes.hosts])} for ${host}`;
      return caseOf(title, chainOf([wishes, {}], common), { host });
    })
  );
}

export function chainsWithOddShapes() {
  const shaped = (
    title: string,
    shape: (chain: Identity[]) => Partial<Case>,
    of = [{}, {}, {}],
  ) => {
    const chain = chainOf(of);
    return caseOf(title, chain, shape(chain));
  };
  /** Another certificate for the same name and key. */
  const twin = ({ name, privateKey, publicKey }: Identity, wishes: Wishes) =>
    certify(name, { isAuthority: true, hosts: [], keys: { privateKey, publicKey }, ...wishes });
  const past = TRAITS["an end in the past"];
  const range = der(0x87, Uint8Array.of(127, 0, 0, 0, 255, 0, 0, 0));
  const keyId = (id: string) => having("551d0e", text(0x04, id));
  const issuerId = (id: string) => having("551d23", sequence(text(0x80, id)));
  const limited = (title: string, leaf: Wishes, root: Wishes, host = HOST, common?: string) =>
    caseOf(title, chainOf([leaf, root], common), { host });
  return [
    shaped("the server's own is trusted", ([leaf]) => ({ trusted: [leaf] })),
    shaped("only its own is sent, and trusted", ([leaf]) => ({ trusted: [leaf], sent: [leaf] })),
    shaped("its own is trusted, but expired", ([leaf]) => ({ trusted: [leaf] }), [past, {}]),
    shaped(
      "its own is trusted, for another host",
      ([leaf]) => ({ trusted: [leaf], host: "a.test" }),
    ),
    shaped("its own is trusted, its issuer expired", ([it]) => ({ trusted: [it] }), [{}, past, {}]),
    shaped("a sibling is trusted", ([, issuer]) => ({ trusted: [certify("server", { issuer })] })),
    shaped("the middle is trusted", ([, middle]) => ({ trusted: [middle] })),
    shaped("the middle is missing", ([leaf]) => ({ sent: [leaf] })),
    shaped("nothing is trusted", () => ({ trusted: [] })),
    shaped("the root is sent, but not trusted", (sent) => ({ sent, trusted: [] })),
    shaped("self-signed and not trusted", () => ({ trusted: [] }), [{ isAuthority: true }]),
    shaped("a weak key and not trusted", () => ({ trusted: [] }), [TRAITS["RSA of 1,024 bits"]]),
    shaped("out of order", ([a, b, c, d]) => ({ sent: [a, d, c, b] }), [{}, {}, {}, {}]),
    shaped("a stranger is sent too", ([a, b]) => ({ sent: [a, certify("x", past), b] })),
    shaped("a namesake is trusted", ([, , { name }]) => ({
      trusted: [certify(name, { isAuthority: true })],
    })),
    shaped("a root and its expired twin", ([, , it]) => ({ trusted: [twin(it, past), it] })),
    shaped(
      "only the expired twin is trusted",
      (sent) => ({ sent, trusted: [twin(sent[2], past)] }),
    ),
    shaped("an expired root has a way round it", ([leaf, middle, root]) => ({
      trusted: [twin(middle, past), root],
      sent: [leaf, middle],
    })),
    shaped("a root's namesake that may not sign", ([, , root]) => {
      const wishes = { issuer: root, isAuthority: true, ...TRAITS["cRLSign alone"] };
      const issuer = certify(root.name, wishes);
      const sent = [certify("server", { issuer, hosts: [HOST] }), issuer];
      return { sent, chain: sent.slice(1), isSimple: false };
    }),
    shaped("the server has its issuer's name", ([, , issuer]) => ({
      sent: [certify(issuer.name, { issuer, hosts: [HOST] })],
    })),
    shaped("pathlen 1 above two", () => ({}), [{}, {}, {}, { longestPath: 1 }]),
    shaped("pathlen 0 in the middle", () => ({}), [{}, {}, { longestPath: 0 }, {}]),
    shaped("a middle named outside the limit", () => ({}), [{}, { hosts: ["a.test"] }, {
      limitedTo: "shop.test",
    }]),
    limited("key ids that agree", issuerId("a"), keyId("a")),
    limited("key ids that differ", issuerId("a"), keyId("b")),
    limited("a criticality that DER leaves out", having("2a0304", der(0x05), flag(0)), {}),
    limited("a second name outside the limit", { hosts: [HOST, "a.test"] }, { limitedTo: HOST }),
    limited(
      "a wildcard over an excluded name",
      { hosts: ["*.shop.test"] },
      excluding(hostName(HOST)),
    ),
    limited(
      "an address within the limit",
      { hosts: ["127.0.0.1"] },
      permitting(range),
      "127.0.0.1",
    ),
    limited("an excluded address", { hosts: ["127.0.0.1"] }, excluding(range), "127.0.0.1"),
    limited(
      "an address, and a common name outside the limit",
      { hosts: ["127.0.0.1"] },
      { limitedTo: HOST },
      "127.0.0.1",
      "other.test",
    ),
    limited(
      "a mail address outside the limit",
      named(hostName(HOST), text(0x81, "ann@shop.test")),
      TRAITS["a limit on mail"],
    ),
  ];
}

/** Several traits at once, with any part of the chain sent and any part trusted. */
export async function mixedChains(count: number, seed: number) {
  const link = fc.record({
    trait: fc.oneof(fc.constant("nothing odd"), fc.constantFrom(...Object.keys(TRAITS))),
    isSent: fc.nat(5).map((it) => it > 0),
    isTrusted: fc.nat(3).map((it) => it === 0),
  });
  const all = fc.array(link, { minLength: 2, maxLength: 4 });
  return (await fc.sample(all, { numRuns: count, seed, unbiased: true })).map((links) => {
    const chain = chainOf(links.map(({ trait }) => TRAITS[trait]));
    return caseOf(JSON.stringify(links), chain, {
      sent: chain.filter((_, at) => at === 0 || links[at].isSent),
      trusted: chain.filter((_, at) => links[at].isTrusted !== (at === chain.length - 1)),
      isSimple: false,
    });
  });
}
