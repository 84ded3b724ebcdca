import { fileErrorCause } from "../../base/error.ts";
import { join, realPathOf } from "../../base/paths.ts";
import { cacheFolder, writeEntry } from "../cache-folder.ts";
import { sha256 } from "../hashes.ts";
import type { AuthContext } from "../scheme.ts";
import { lockFile } from "./lock-file.ts";
import type { OAuthSettings } from "./settings.ts";

const KIND = "oauth2";
const FORMAT_VERSION = 1;

/** Times are on the clock of `Date.now()`. */
export interface StoredToken {
  readonly value: string;
  readonly obtainedAt: number;
  /** Absent if the server did not say. */
  readonly expiresAt?: number;
}

export interface Tokens {
  readonly accessToken?: StoredToken;
  readonly refreshToken?: string;
}

interface Entry {
  readonly refreshToken?: string;
  readonly accessTokens: ReadonlyMap<string, StoredToken>;
}

/** The tokens of one login, as they are kept between runs. docs/logins.md has the format. */
export class TokenStore {
  /** What this run last wrote, for when the file is gone or could not be written. */
  #remembered: Entry = { accessTokens: new Map() };
  #isFileBehind = false;

  private constructor(
    /** Less its extension. Undefined if nothing is to be kept. */
    private readonly path: string | undefined,
    private readonly purpose: string,
    private readonly context: AuthContext,
  ) {}

  static async open(settings: OAuthSettings, context: AuthContext): Promise<TokenStore> {
    const { grant, clientId, clientSecret, username, password, refreshToken } = settings;
    const { noCache, unixSocket, cert } = context.options;
    const server = (settings.tokenUrl ?? settings.issuer)!.href;
    const route = [unixSocket, cert].map((path) => path && realPathOf(path));
    const wanted = [settings.scope, settings.parameters];
    // A refresh token that rotates must live in one entry, whatever each file asks for with it,
    // and must outlast a change of the client's secret.
    const login = [grant, server, clientId, username, password, refreshToken, route];
    const key = await sha256(JSON.stringify(refreshToken ? login : [...login, wanted]));
    const purpose = await sha256(JSON.stringify([key, clientSecret, wanted]));
    const folder = noCache ? undefined : cacheFolder();
    return new TokenStore(folder && join(folder, `${key}.${KIND}`), purpose, context);
  }

  /** Keeps other processes from asking for a token until it is disposed of. */
  async lock(): Promise<Disposable | undefined> {
    return this.path ? await lockFile(`${this.path}.lock`, this.context) : undefined;
  }

  read(): Tokens {
    const { accessTokens, refreshToken } = this.#entry();
    const accessToken = accessTokens.get(this.purpose);
    for (const secret of [accessToken?.value, refreshToken]) this.context.secrets.add(secret ?? "");
    return { accessToken, refreshToken };
  }

  /** Gives the reason if the tokens last only for this run. */
  write({ accessToken, refreshToken }: Tokens & { accessToken: StoredToken }): string | undefined {
    const others = [...this.#entry().accessTokens]
      .filter(([, { expiresAt = Infinity }]) => expiresAt > Date.now());
    const accessTokens = new Map(others).set(this.purpose, accessToken);
    this.#remembered = { refreshToken, accessTokens };
    if (!this.path) return this.context.options.noCache ? "--no-cache is set" : "HOME is not set";
    try {
      writeEntry(`${this.path}.json`, toJson(this.#remembered));
      this.#isFileBehind = false;
      return undefined;
    } catch (thrown) {
      this.#isFileBehind = true;
      return fileErrorCause(thrown);
    }
  }

  #entry(): Entry {
    const stored = this.path && !this.#isFileBehind ? readEntry(`${this.path}.json`) : undefined;
    return stored ?? this.#remembered;
  }
}

/** A header can hold it, and nothing is trimmed off it on the way. */
export function isTokenText(value: unknown): value is string {
  return typeof value === "string" && /^(?! )\P{Cc}+(?<! )$/u.test(value);
}

function toJson({ refreshToken, accessTokens }: Entry): object {
  const tokens = Array.from(accessTokens, ([purpose, { value, obtainedAt, expiresAt }]) => {
    const end = expiresAt === undefined ? null : new Date(expiresAt);
    return [purpose, { value, obtainedAt: new Date(obtainedAt), expiresAt: end }];
  });
  return {
    kind: KIND,
    version: FORMAT_VERSION,
    refreshToken: refreshToken ?? null,
    accessTokens: Object.fromEntries(tokens),
  };
}

/** Undefined if the entry is missing, damaged or of an unknown version. */
function readEntry(path: string): Entry | undefined {
  try {
    const entry = JSON.parse(Deno.readTextFileSync(path));
    if (entry.kind !== KIND || entry.version !== FORMAT_VERSION) return undefined;
    const accessTokens = new Map<string, StoredToken>();
    for (const [purpose, token] of Object.entries<Record<string, string>>(entry.accessTokens)) {
      const obtainedAt = Date.parse(token.obtainedAt);
      const expiresAt = token.expiresAt === null ? undefined : Date.parse(token.expiresAt);
      if (isTokenText(token.value) && !Number.isNaN(obtainedAt + (expiresAt ?? 0))) {
        accessTokens.set(purpose, { value: token.value, obtainedAt, expiresAt });
      }
    }
    const refreshToken = typeof entry.refreshToken === "string" ? entry.refreshToken : undefined;
    return { refreshToken, accessTokens };
  } catch {
    return undefined;
  }
}
