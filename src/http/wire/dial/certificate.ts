// Reads from an X.509 certificate (RFC 5280) what the runtime does not show. It checks no signature.

/** One DER value. */
export interface Value {
  readonly tag: number;
  readonly content: Uint8Array;
}

/** A value as it was read, which is what a signature covers. */
export interface Encoded extends Value {
  readonly whole: Uint8Array;
}

export interface NameConstraints {
  /** General names, each with the tag of its kind. */
  readonly permitted: readonly Value[];
  readonly excluded: readonly Value[];
}

export const DNS_NAME = 0x82;
export const IP_ADDRESS = 0x87;

const BOOLEAN = 0x01;
const INTEGER = 0x02;
const VERSION = 0xa0;
const EXTENSIONS = 0xa3;
const KEY_USAGE = "551d0f";
const ALTERNATIVE_NAMES = "551d11";
const BASIC_CONSTRAINTS = "551d13";
const NAME_CONSTRAINTS = "551d1e";
const EXTENDED_KEY_USAGE = "551d25";
const SERVER_AUTHENTICATION = "2b06010505070301";
const SIGNS_CERTIFICATES = 0x04;

export class Certificate {
  readonly isVersion3: boolean;
  readonly #extensions = new Map<string, Uint8Array>();

  /** It throws if the bytes are not DER. */
  constructor(der: Uint8Array) {
    const [signed] = inside(der);
    const fields = valuesOf(signed.content);
    this.isVersion3 = fields[0].tag === VERSION && fields[0].content.at(-1) === 2;
    const extensions = fields.find(({ tag }) => tag === EXTENSIONS);
    for (const { content } of extensions ? inside(extensions.content) : []) {
      const parts = valuesOf(content);
      this.#extensions.set(parts[0].content.toHex(), parts.at(-1)!.content);
    }
  }

  /** Whether it may sign others once it is trusted. As in OpenSSL, an old root need not say so. */
  get mayIssue(): boolean {
    const usage = this.#extensions.get(KEY_USAGE);
    if (usage && !(valuesOf(usage)[0].content[1] & SIGNS_CERTIFICATES)) return false;
    const constraints = this.#list(BASIC_CONSTRAINTS);
    if (!constraints) return !this.isVersion3 || usage !== undefined;
    return constraints.some(({ tag, content }) => tag === BOOLEAN && content[0] !== 0);
  }

  /** How many authorities may stand between it and a server's certificate. */
  get longestPath(): number {
    const limit = this.#list(BASIC_CONSTRAINTS)?.find(({ tag }) => tag === INTEGER);
    return limit?.content.reduce((total, byte) => total * 256 + byte, 0) ?? Infinity;
  }

  get isForServers(): boolean {
    const purposes = this.#list(EXTENDED_KEY_USAGE);
    return purposes?.some(({ content }) => content.toHex() === SERVER_AUTHENTICATION) ?? true;
  }

  get alternativeNames(): Value[] {
    return this.#list(ALTERNATIVE_NAMES) ?? [];
  }

  get nameConstraints(): NameConstraints {
    const subtrees = (wanted: number): Value[] =>
      (this.#list(NAME_CONSTRAINTS) ?? []).filter(({ tag }) => tag === wanted)
        .flatMap(({ content }) => valuesOf(content)).map(({ content }) => valuesOf(content)[0]);
    return { permitted: subtrees(0xa0), excluded: subtrees(0xa1) };
  }

  #list(id: string): Value[] | undefined {
    const extension = this.#extensions.get(id);
    return extension && inside(extension);
  }
}

export function pemBlocks(pem: string): string[] {
  return pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
}

/** A certificate that cannot be read vouches for nothing. */
export function mayIssue(pemBlock: string): boolean {
  try {
    return new Certificate(Uint8Array.fromBase64(pemBlock.split("-----")[2])).mayIssue;
  } catch {
    return false;
  }
}

/** The members of the sequence that `bytes` hold. */
export function inside(bytes: Uint8Array): Encoded[] {
  return valuesOf(valuesOf(bytes)[0].content);
}

export function valuesOf(bytes: Uint8Array): Encoded[] {
  const values: Encoded[] = [];
  for (let at = 0; at < bytes.length;) {
    const start = at;
    const tag = bytes[at++];
    let size = bytes[at++];
    if (size > 0x7f) {
      const end = at + (size & 0x7f);
      for (size = 0; at < end; at++) size = size * 256 + bytes[at];
    }
    if (!(at + size <= bytes.length)) throw new Error("the certificate is not in DER");
    const content = bytes.subarray(at, at += size);
    values.push({ tag, content, whole: bytes.subarray(start, at) });
  }
  return values;
}
