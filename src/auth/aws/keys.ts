// Who signs. The order is botocore's; where that would ask a server or run a program, barb refuses,
// since going on to the next source would sign as someone else.
import { BoundedCache } from "../../base/bounded-cache.ts";
import { inputError } from "../../base/error.ts";
import { join, statOf } from "../../base/paths.ts";
import type { Span } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { isMissingField, type Variables } from "../../vars/variables.ts";
import { type AuthContext, MOST_LOGINS } from "../scheme.ts";
import { shellWord } from "../shell-word.ts";
import { parseConfig, parseCredentials, type Profile, type Profiles } from "./profiles.ts";

export interface AwsKeys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

type Texts = readonly (string | undefined)[];

const KEY_NAMES = [
  "AWS_ACCESS_KEY_ID",
  "AWS_SECRET_ACCESS_KEY",
  "AWS_SESSION_TOKEN",
  "AWS_SECURITY_TOKEN",
];
const KEY_SETTINGS = KEY_NAMES.map((name) => name.toLowerCase());
const PROFILE_NAMES = [
  "AWS_PROFILE",
  "AWS_DEFAULT_PROFILE",
  "AWS_SHARED_CREDENTIALS_FILE",
  "AWS_CONFIG_FILE",
  "AWS_WEB_IDENTITY_TOKEN_FILE",
];

/** Settings that come before any keys of the profile, with what each stands for. */
const BEFORE_KEYS = Object.entries({
  role_arn: "names a role, which barb does not assume",
  web_identity_token_file: "names a role, which barb does not assume",
  sso_account_id: "uses single sign-on, which barb does not do",
  sso_role_name: "uses single sign-on, which barb does not do",
});
/** These come after the keys of `credentials`, and before those of `config`. */
const BEFORE_CONFIG_KEYS = Object.entries({
  login_session: "uses aws login, which barb does not do",
  credential_process: "gets its keys from a program, which barb does not run",
});

/** So that rows do not read a file again. */
class SharedFiles {
  readonly credentials = new BoundedCache<SharedFile>(MOST_LOGINS);
  readonly config = new BoundedCache<SharedFile>(MOST_LOGINS);
}

interface SharedFile {
  readonly path: string;
  /** Undefined if there is no such file. */
  readonly profiles?: Profiles;
}

/** The keys of the variables, else of a profile; undefined while pending. */
export function findKeys(
  variables: Variables,
  context: AuthContext,
  at: Span,
): AwsKeys | undefined {
  const keys = textsOf(KEY_NAMES, variables);
  if (!keys) return undefined;
  if (keys[0] || keys[1]) return keysOfVariables(keys, context, at);
  const settings = textsOf(PROFILE_NAMES, variables);
  if (!settings) return undefined;
  const [profile, olderProfile, credentialsPath, configPath, webIdentity] = settings;
  const name = agreed([profile, olderProfile], PROFILE_NAMES, at) ?? "default";
  if (webIdentity) {
    const message = "AWS_WEB_IDENTITY_TOKEN_FILE names a role, which barb does not assume";
    throw inputError(message, at, exportHint());
  }
  const files = context.state.get(SharedFiles);
  const open = (kind: keyof SharedFiles, parse: typeof parseConfig, path = `~/.aws/${kind}`) =>
    files[kind].get(path, () => readSharedFile(path, parse, context, at));
  const credentials = open("credentials", parseCredentials, credentialsPath);
  return keysOfProfile(name, credentials, open("config", parseConfig, configPath), at);
}

function textsOf(names: readonly string[], variables: Variables): Texts | undefined {
  const values = names.map((name) => variables.lookup(name));
  if (values.some((value) => value?.isPending)) return undefined;
  return values.map((value) => value && !isMissingField(value) ? value.text.trim() : undefined);
}

/** The value of a setting that has two names. AWS's tools differ on which one wins. */
function agreed([value, other]: Texts, names: readonly string[], at: Span): string | undefined {
  if (!value || !other || value === other) return value || other || undefined;
  const message = `${names[0]} and ${names[1]} differ, and AWS's tools disagree on which counts`;
  throw inputError(message, at, `unset ${names[1]}, which is the older name`);
}

function keysOfVariables(keys: Texts, { environment }: AuthContext, at: Span): AwsKeys {
  const [accessKeyId, secretAccessKey, ...given] = keys;
  if (!accessKeyId || !secretAccessKey) {
    const [set, unset] = accessKeyId ? KEY_NAMES : [KEY_NAMES[1], KEY_NAMES[0]];
    throw inputError(`${set} is set, but ${unset} is not`, at, "set both, or neither");
  }
  // A token is good only with its own key, so the shell's stays behind with the shell's key.
  const names = KEY_NAMES.slice(2);
  const isOtherKey = (environment.get(KEY_NAMES[0])?.trim() || accessKeyId) !== accessKeyId;
  const tokens = given.map((token, index) =>
    isOtherKey && token === environment.get(names[index])?.trim() ? undefined : token
  );
  return { accessKeyId, secretAccessKey, sessionToken: agreed(tokens, names, at) };
}

function readSharedFile(
  written: string,
  parse: typeof parseConfig,
  { environment, files }: AuthContext,
  at: Span,
): SharedFile {
  const path = written
    .replace(/\$(\w+)|\$\{(\w+)\}/g, (all, bare, braced) => environment.get(bare ?? braced) ?? all)
    .replace(/^~[/\\](.*)/s, (_, rest) => join(environment.home ?? "~", rest));
  if (/^~[^/]+\//.test(path)) {
    throw inputError(`cannot read ${path}: barb knows only your own ~`, at, "give the full path");
  }
  if (statOf(path)?.isDirectory !== false) return { path };
  // No warning of a stray byte: it is not barb's file, and keys are ASCII.
  return { path, profiles: parse(path, files.readSource(path, () => {}, at).text) };
}

function keysOfProfile(
  name: string,
  credentials: SharedFile,
  config: SharedFile,
  at: Span,
): AwsKeys {
  const [first, second] = [credentials, config].map(({ profiles }) => profiles?.get(name));
  const found = [first, second].filter((profile) => profile !== undefined);
  if (found.length === 0) throw missingProfile(name, [credentials, config], at);
  const refusal = ({ path }: Profile, problem: string, hint = exportHint(name)): Error =>
    inputError(`the profile ${name} of ${path} ${problem}`, at, hint);
  const refuseAny = (settings: typeof BEFORE_KEYS): void => {
    for (const [key, problem] of settings) {
      const profile = found.find(({ settings }) => settings.has(key));
      if (profile) throw refusal(profile, problem);
    }
  };
  refuseAny(BEFORE_KEYS);
  const keyed = found.filter(({ settings }) => settings.has(KEY_SETTINGS[0]));
  const profile = keyed[0] ?? found[0];
  if (keyed[0] !== first || !first || first.isLoose) refuseAny(BEFORE_CONFIG_KEYS);
  if (profile.isLoose && keyed.length > 1) {
    const hint = "remove the indents, and the spaces inside its brackets";
    throw refusal(profile, `may be passed over by AWS's tools, for that of ${config.path}`, hint);
  }
  const [accessKeyId, secretAccessKey, ...tokens] = KEY_SETTINGS.map((key, index) => {
    if (profile.clashes.has(key)) throw refusal(profile, `has two ${key}`, "remove one");
    const value = profile.settings.get(key) ?? "";
    if (value === "" && index < 2) throw refusal(profile, `has no ${key}`);
    return value;
  });
  return { accessKeyId, secretAccessKey, sessionToken: agreed(tokens, KEY_SETTINGS.slice(2), at) };
}

function missingProfile(name: string, files: readonly SharedFile[], at: Span): Error {
  const present = files.filter(({ profiles }) => profiles);
  if (present.length === 0) {
    const message = `no AWS keys: ${KEY_NAMES[0]} and ${KEY_NAMES[1]} are not set, ` +
      `and there is no ${files[0].path || "credentials file"}`;
    return inputError(message, at, exportHint());
  }
  const names = present.flatMap(({ profiles }) => [...profiles!.keys()]);
  const hint = didYouMean(name, names) ?? `choose one with AWS_PROFILE; ${exportHint()}`;
  const rest = present[1] ? `, and nor has ${present[1].path}` : "";
  return inputError(`no AWS keys: ${present[0].path} has no profile ${name}${rest}`, at, hint);
}

function exportHint(profile = "default"): string {
  const flag = profile === "default" ? "" : ` --profile ${shellWord(profile)}`;
  return "for a role or single sign-on, set the keys with " +
    `eval "$(aws configure export-credentials${flag} --format env)"`;
}
