// The named sets of variables that the editors keep beside their request files.
import { inputError } from "../../../base/error.ts";
import { type Source, wholeSpan } from "../../../base/source.ts";
import { didYouMean } from "../../../base/suggest.ts";
import type { Json } from "../../../json/json.ts";
import type { Session } from "../../../session/session.ts";
import type { Secrets } from "../../../vars/secrets.ts";
import { placeholdersOf, type Template } from "../../../vars/template.ts";
import { parseText } from "../syntax/text.ts";
import { parseCommentedJson } from "../../../json/commented-json.ts";
import { isPrivateSecret } from "./private-values.ts";

export interface Setting {
  readonly json: Json;
  readonly value: Template;
  /** Those of an object, from all the files that have it. */
  readonly keys: readonly string[];
}

type Settings = Map<string, Setting>;

const SHARED = "$shared";
const EDITOR_SETTINGS = ".vscode/settings.json";
const EDITOR_KEY = "rest-client.environmentVariables";
const PRIVATE_FILES = ["http-client.private.env.json", "http-client.env.json.user"];
/** Weakest first. */
const FILES = [EDITOR_SETTINGS, "http-client.env.json", ...PRIVATE_FILES];
const DEEPEST = 8;

class KnownEnvironments {
  readonly byPaths = new Map<string, Environments>();
}

export function environmentsOf(path: string, session: Session): Environments {
  const paths = FILES.flatMap((name) => session.configuration.nearestTo(path, name) ?? []);
  const { byPaths } = session.state.get(KnownEnvironments);
  return byPaths.getOrInsertComputed(paths.join("\n"), () => new Environments(paths, session));
}

/** Whether `-e` names one of a file's own environments. It throws if it names no `.env` file either. */
export function hasNamedEnvironment(path: string, session: Session): boolean {
  const { names, chosen } = environmentsOf(path, session);
  if (names.includes(chosen!)) return true;
  if (names.length === 0 || session.configuration.hasNamedEnv(path)) return false;
  const hint = didYouMean(chosen!, names) ?? `it has ${names.join(", ")}`;
  throw inputError(`${path} has no environment called ${chosen}`, undefined, hint);
}

export function isPrivateFile(path: string): boolean {
  return PRIVATE_FILES.some((file) => path.endsWith(file));
}

export class Environments {
  readonly names: readonly string[];
  readonly chosen?: string;
  readonly #byName = new Map<string, Settings>();

  constructor(paths: readonly string[], { files, log, options, secrets }: Session) {
    for (const path of paths) {
      const source = files.readSource(path, log);
      const isEditor = path.endsWith(EDITOR_SETTINGS);
      if (isEditor && !source.text.includes(EDITOR_KEY)) continue;
      const root = parseCommentedJson(source);
      for (const [name, fields] of (isEditor ? root.get(EDITOR_KEY) : root)?.entries() ?? []) {
        if (fields.kind !== "object") continue;
        const settings = this.#byName.get(name) ?? new Map();
        this.#byName.set(name, settings);
        for (const [key, json] of fields.entries()) add(settings, key, json, source, 0);
      }
    }
    this.names = [...this.#byName.keys()].filter((name) => name !== SHARED);
    this.chosen = options.env ?? (this.names.length === 1 ? this.names[0] : undefined);
    this.#noticeSecrets(secrets);
    const tls = this.get("SSLConfiguration")?.value.span.source.name;
    if (tls !== undefined) {
      const hint = "pass --cert and --key, --cacert or --insecure";
      log("warning", `barb does not follow the SSLConfiguration of ${tls}`, { hint });
    }
  }

  #noticeSecrets(secrets: Secrets): void {
    const hidden = new Set<string>();
    for (const name of this.variableNames()) {
      const { json, value } = this.get(name)!;
      // Only the last word counts, or all of `Security.Auth` would be secret.
      const word = name.slice(name.lastIndexOf(".") + 1);
      const isLogin = name.startsWith("Security.Auth.");
      if (isLogin && /^(?:Client Secret|Password|Token)$/.test(word)) hidden.add(name);
      if (json.kind !== "string" || placeholdersOf(value).length > 0) continue;
      const isPrivate = isPrivateFile(value.span.source.name) &&
        (!isLogin || name.includes(".Custom Request "));
      secrets.notice(isPrivate && isPrivateSecret(word, json.plain) ? "secret" : word, json.plain);
    }
    // Whatever a login's secret is made of is secret too, also in a request that does not log in.
    for (const name of hidden) {
      const setting = this.get(name);
      const inner = setting ? placeholdersOf(setting.value) : [];
      for (const placeholder of inner) hidden.add(placeholder.name);
      if (setting && inner.length === 0) secrets.add(setting.json.plain);
    }
  }

  /** The keys of an object, of which each file and `$shared` may have some. */
  keysOf(name: string): string[] {
    return [...new Set([...this.shared(name)?.keys ?? [], ...this.get(name)?.keys ?? []])];
  }

  get(name: string): Setting | undefined {
    return this.#byName.get(this.chosen ?? SHARED)?.get(name) ?? this.shared(name);
  }

  shared(name: string): Setting | undefined {
    return this.#byName.get(SHARED)?.get(name);
  }

  variableNames(): string[] {
    return [this.chosen ?? SHARED, SHARED].flatMap((it) => [...this.#byName.get(it)?.keys() ?? []]);
  }

  /** What to say of a name that only other environments set. */
  hintFor(name: string): string | undefined {
    const others = this.names.filter((other) => this.#byName.get(other)!.has(name));
    if (others.length === 0) return undefined;
    return `choose an environment that sets it: ${others.map((it) => `-e ${it}`).join(", ")}`;
  }
}

/** What is inside an object or an array gets a name too, such as `db.port` or `hosts[0]`. */
function add(settings: Settings, name: string, json: Json, source: Source, depth: number): void {
  if (json.kind === "null") return;
  const keys = [...settings.get(name)?.keys ?? [], ...Array.from(json.entries(), ([key]) => key)];
  settings.set(name, { json, value: parseText(wholeSpan(source), json.plain), keys });
  if (depth === DEEPEST) return;
  for (const [key, inner] of json.entries()) {
    add(settings, `${name}.${key}`, inner, source, depth + 1);
  }
  for (const [index, item] of json.items().entries()) {
    add(settings, `${name}[${index}]`, item, source, depth + 1);
  }
}
