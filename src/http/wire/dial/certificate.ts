// Reads an X.509 certificate (RFC 5280), with OpenSSL's view of what it may be used for.
import { toText } from "../../../base/bytes.ts";
import { type Encoded, inside, numberOf, type Value, valuesOf } from "./der.ts";

/** The tags of general names. */
export const EMAIL = 0x81, DNS_NAME = 0x82, DIRECTORY_NAME = 0xa4, IP_ADDRESS = 0x87;

const BOOLEAN = 0x01, INTEGER = 0x02, UTC_TIME = 0x17, VERSION = 0xa0, EXTENSIONS = 0xa3;
const KEY_ID = 0x80, ISSUER_NAMES = 0xa1, ISSUER_SERIAL = 0x82;

// Object identifiers.
const COMMON_NAME = "550403";
const EMAIL_ADDRESS = "2a864886f70d010901";
const RSA_KEY = "2a864886f70d010101";
const SERVER_AUTHENTICATION = "2b06010505070301";
const SUBJECT_KEY_ID = "551d0e";
const KEY_USAGE = "551d0f";
const ALTERNATIVE_NAMES = "551d11";
const BASIC_CONSTRAINTS = "551d13";
const NAME_CONSTRAINTS = "551d1e";
const AUTHORITY_KEY_ID = "551d23";
const EXTENDED_KEY_USAGE = "551d25";
const NETSCAPE_TYPE = "6086480186f8420101";
/** Those that OpenSSL checks only when asked to: revocation lists and policies. */
const PASSED_OVER = ["551d1f", "551d20", "551d21", "551d24", "551d36"];
const MAY_BE_CRITICAL = [
  ...[KEY_USAGE, ALTERNATIVE_NAMES, BASIC_CONSTRAINTS, NAME_CONSTRAINTS, EXTENDED_KEY_USAGE],
  ...[NETSCAPE_TYPE, ...PASSED_OVER],
];
/** Proxy certificates, and RFC 3779's addresses and systems. OpenSSL acts on them, critical or not. */
const NEVER_PASSED_OVER = ["2b0601050507010e", "2b06010505070107", "2b06010505070108"];

// Bits of the key usage, and of Netscape's type.
const SIGNS_CERTIFICATES = 0x04, TAKES_PART_IN_HANDSHAKES = 0xa8;
const NETSCAPE_SERVER = 0x40, NETSCAPE_AUTHORITY = 0x04;

export interface NameConstraints {
  readonly permitted: readonly Value[];
  readonly excluded: readonly Value[];
}

/** A getter throws if the part that it reads is malformed. */
export class Certificate {
  /** The whole of it in Base64, which identifies it. */
  readonly id: string;
  readonly isVersion3: boolean;
  /** Distinguished names, in hexadecimal. */
  readonly subject: string;
  readonly issuer: string;
  readonly key: Encoded;
  readonly signed: Uint8Array;
  readonly algorithm: Encoded;
  readonly signature: Uint8Array;
  /** Whether it has an extension twice, or one that must be understood and is not. */
  readonly hasUnknownExtension: boolean = false;
  readonly #serial: Uint8Array;
  readonly #validity: Value;
  readonly #subject: Value;
  readonly #extensions = new Map<string, Uint8Array>();

  /** It throws if the bytes are not a certificate. */
  constructor(der: Uint8Array) {
    const [signed, algorithm, signature] = inside(der);
    const fields = valuesOf(signed.content);
    const version = fields[0].tag === VERSION ? fields.shift() : undefined;
    const [serial, , issuer, validity, subject, key] = fields;
    this.id = der.toBase64();
    this.isVersion3 = version?.content.at(-1) === 2;
    this.subject = subject.whole.toHex();
    this.issuer = issuer.whole.toHex();
    this.key = key;
    this.signed = signed.whole;
    this.algorithm = algorithm;
    this.signature = signature.content.subarray(1);
    this.#serial = serial.content;
    this.#validity = validity;
    this.#subject = subject;
    const extensions = fields.find(({ tag }) => tag === EXTENSIONS);
    for (const { content } of extensions ? inside(extensions.content) : []) {
      const parts = valuesOf(content);
      const id = parts[0].content.toHex();
      this.hasUnknownExtension ||= this.#extensions.has(id) || NEVER_PASSED_OVER.includes(id) ||
        (isTrue(parts[1]) && !MAY_BE_CRITICAL.includes(id));
      this.#extensions.set(id, parts.at(-1)!.content);
    }
  }

  /** Those of a bundle that can be read. The others vouch for nothing. */
  static allIn(pem: string): Certificate[] {
    return [...pem.matchAll(/-----BEGIN CERTIFICATE-----([^-]+)-----END/g)].flatMap(([, text]) => {
      try {
        return [new Certificate(Uint8Array.fromBase64(text))];
      } catch {
        return [];
      }
    });
  }

  pem(label: string = "CERTIFICATE"): string {
    return `-----BEGIN ${label}-----\n${this.id}\n-----END ${label}-----\n`;
  }

  /** The first and the last moment of its life, in milliseconds since 1970. */
  get validity(): number[] {
    return valuesOf(this.#validity.content).map(({ tag, content }) => {
      const text = toText(content);
      const full = tag === UTC_TIME ? `${text < "50" ? 20 : 19}${text}` : text;
      return Date.parse(full.replace(/^(\d{4})(..)(..)(..)(..)(..)Z$/, "$1-$2-$3T$4:$5:$6Z"));
    });
  }

  /** Whether it names that one as its issuer. The signature is not checked. */
  pointsTo(issuer: Certificate): boolean {
    if (this.issuer !== issuer.subject) return false;
    const keyId = issuer.#extensions.get(SUBJECT_KEY_ID);
    return (this.#list(AUTHORITY_KEY_ID) ?? []).every(({ tag, content }) => {
      if (tag === KEY_ID) return !keyId || content.toHex() === valuesOf(keyId)[0].content.toHex();
      if (tag === ISSUER_SERIAL) return content.toHex() === issuer.#serial.toHex();
      const names = tag === ISSUER_NAMES ? valuesOf(content) : [];
      const name = names.find((it) => it.tag === DIRECTORY_NAME);
      return !name || name.content.toHex() === issuer.issuer;
    });
  }

  /** Whether it says that it is an authority (`CA:TRUE`). */
  get isAuthority(): boolean {
    return this.#list(BASIC_CONSTRAINTS)?.some(isTrue) ?? false;
  }

  /** A trusted certificate from before `CA:TRUE` may show it in other ways. */
  mayIssue(isTrusted: boolean): boolean {
    if (this.#hasBit(KEY_USAGE, SIGNS_CERTIFICATES) === false) return false;
    if (!isTrusted) return this.isVersion3 && this.isAuthority;
    if (this.#extensions.has(BASIC_CONSTRAINTS)) return this.isAuthority;
    return (!this.isVersion3 && this.pointsTo(this)) || this.#extensions.has(KEY_USAGE) ||
      this.#hasBit(NETSCAPE_TYPE, NETSCAPE_AUTHORITY) === true;
  }

  /** How many authorities may stand between it and a server's certificate. */
  get longestPath(): number {
    const limit = this.#list(BASIC_CONSTRAINTS)?.find(({ tag }) => tag === INTEGER);
    if (!limit) return Infinity;
    return limit.content[0] > 0x7f ? -1 : Number(numberOf(limit.content));
  }

  /** By its extended key usage, which in an authority binds all below it. */
  get allowsServers(): boolean {
    const purposes = this.#list(EXTENDED_KEY_USAGE);
    return purposes?.some(({ content }) => content.toHex() === SERVER_AUTHENTICATION) ?? true;
  }

  get isForServers(): boolean {
    return this.allowsServers && this.#hasBit(KEY_USAGE, TAKES_PART_IN_HANDSHAKES) !== false &&
      this.#hasBit(NETSCAPE_TYPE, NETSCAPE_SERVER) !== false;
  }

  /** The modulus and the exponent, if its key is RSA. */
  get rsaKey(): bigint[] | undefined {
    const [kind, bits] = valuesOf(this.key.content);
    if (valuesOf(kind.content)[0].content.toHex() !== RSA_KEY) return undefined;
    return inside(bits.content.subarray(1)).map(({ content }) => numberOf(content));
  }

  get alternativeNames(): Value[] {
    return this.#list(ALTERNATIVE_NAMES) ?? [];
  }

  get commonNames(): string[] {
    return this.#attributes(COMMON_NAME);
  }

  get emailAddresses(): string[] {
    return this.#attributes(EMAIL_ADDRESS);
  }

  get nameConstraints(): NameConstraints {
    const subtrees = (wanted: number): Value[] =>
      (this.#list(NAME_CONSTRAINTS) ?? []).filter(({ tag }) => tag === wanted)
        .flatMap(({ content }) => valuesOf(content)).map(({ content }) => valuesOf(content)[0]);
    return { permitted: subtrees(0xa0), excluded: subtrees(0xa1) };
  }

  #attributes(wanted: string): string[] {
    return valuesOf(this.#subject.content).flatMap(({ content }) => valuesOf(content))
      .map(({ content }) => valuesOf(content)).filter(([id]) => id.content.toHex() === wanted)
      .map(([, value]) => textOf(value));
  }

  /** Undefined if it lacks the extension. */
  #hasBit(id: string, bits: number): boolean | undefined {
    const extension = this.#extensions.get(id);
    return extension && (valuesOf(extension)[0].content[1] & bits) !== 0;
  }

  #list(id: string): Value[] | undefined {
    const extension = this.#extensions.get(id);
    return extension && inside(extension);
  }
}

function isTrue({ tag, content }: Value): boolean {
  return tag === BOOLEAN && content[0] !== 0;
}

function textOf({ tag, content }: Value): string {
  const width = tag === 0x1e ? 2 : tag === 0x1c ? 4 : 1;
  if (width === 1) return toText(content);
  // Of a BMPString or a UniversalString only the ASCII can be part of a host name.
  return content.toHex().replace(new RegExp(`.{${width * 2}}`, "g"), (hex) => {
    return String.fromCharCode(Math.min(parseInt(hex, 16), 0xfffd));
  });
}
