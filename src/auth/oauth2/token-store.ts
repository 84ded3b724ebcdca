import { BoundedCache } from "../../base/bounded-cache.ts";
import { fileErrorCause } from "../../base/error.ts";
import { join, realPathOf } from "../../base/paths.ts";
import { Slots } from "../../base/waiting.ts";
import { cacheFolder, writeEntry } from "../cache-folder.ts";
import { sha256 } from "../hashes.ts";
import { type AuthContext, MOST_LOGINS } from "../scheme.ts";
import { lockFile } from "./lock-file.ts";
import type { OAuthSettings } from "./settings.ts";

const KIND = "oauth2";
const FORMAT_VERSION = 1;

/** Times are on the wall clock. */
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

/** A run's own copy of an entry, for when there is no file or it could not be written. */
class Memory {
  entry: Entry = { accessTokens: new Map() };
  isFileBehind = false;
  readonly turn = new Slots(1);
}

class Memories {
  readonly byKey = new BoundedCache<Memory>(MOST_LOGINS);
}

/** The tokens of one login, as they are kept between runs. docs/logins.md has the format. */
export class TokenStore {
  private constructor(
    /** Less its extension. Undefined if nothing is to be kept. */
    private readonly path: string | undefined,
    private readonly purpose: string,
    private readonly memory: Memory,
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
    const folder = noCache ? undefined : cacheFolder(context.environment);
    const memory = context.state.get(Memories).byKey.get(key, () => new Memory());
    return new TokenStore(folder && join(folder, `${key}.${KIND}`), purpose, memory, context);
  }

  /** Does some work while nobody else, in any process, changes the entry. */
  async whileLocked<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    await this.memory.turn.take();
    try {
      using _lock = this.path ? await lockFile(`${this.path}.lock`, this.context) : undefined;
      return await work();
    } finally {
      this.memory.turn.release();
    }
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
      .filter(([, { expiresAt = Infinity }]) => expiresAt > this.context.environment.now());
    const accessTokens = new Map(others).set(this.purpose, accessToken);
    this.memory.entry = { refreshToken, accessTokens };
    if (!this.path) return this.context.options.noCache ? "--no-cache is set" : "HOME is not set";
    try {
      writeEntry(`${this.path}.json`, toJson(this.memory.entry));
      this.memory.isFileBehind = false;
      return undefined;
    } catch (thrown) {
      this.memory.isFileBehind = true;
      return fileErrorCause(thrown);
    }
  }

  #entry(): Entry {
    const stored = this.path && !this.memory.isFileBehind
      ? readEntry(`${this.path}.json`)
      : undefined;
    return stored ?? this.memory.entry;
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
