import { BoundedCache } from "../../base/bounded-cache.ts";
import { inputError } from "../../base/error.ts";
import { join, statOf } from "../../base/paths.ts";
import { readSource } from "../../base/read-source.ts";
import type { Span } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { isMissingField, type Variables } from "../../vars/variables.ts";
import { type AuthContext, MOST_LOGINS } from "../scheme.ts";

export interface AwsKeys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

type Profiles = Map<string, Map<string, string>>;

const KEY_NAMES = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"];
const FILE_NAMES = ["AWS_PROFILE", "AWS_SHARED_CREDENTIALS_FILE"];
const EXPORT_HINT = "for a role or single sign-on, set the keys with " +
  'eval "$(aws configure export-credentials --format env)"';

/** By path, so that rows do not read a file again. */
class CredentialFiles {
  readonly profiles = new BoundedCache<Profiles>(MOST_LOGINS);
}

/** The keys of the variables, else of the shared credentials file; undefined while pending. */
export function findKeys(
  variables: Variables,
  context: AuthContext,
  at: Span,
): AwsKeys | undefined {
  const keys = textsOf(KEY_NAMES, variables);
  if (!keys) return undefined;
  const [accessKeyId, secretAccessKey, sessionToken] = keys;
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, sessionToken };
  // Going on to the file would sign as someone else.
  if (accessKeyId || secretAccessKey) {
    const [set, unset] = accessKeyId ? [KEY_NAMES[0], KEY_NAMES[1]] : [KEY_NAMES[1], KEY_NAMES[0]];
    throw inputError(`${set} is set, but ${unset} is not`, at, "set both, or neither");
  }
  const settings = textsOf(FILE_NAMES, variables);
  if (!settings) return undefined;
  const [profile, file = "~/.aws/credentials"] = settings;
  const path = file.startsWith("~/") ? join(context.environment.home ?? "~", file.slice(2)) : file;
  if (!statOf(path)) {
    const message = `no AWS keys: ${KEY_NAMES[0]} and ${KEY_NAMES[1]} are not set, ` +
      `and there is no ${path}`;
    throw inputError(message, at, EXPORT_HINT);
  }
  const read = (): Profiles =>
    parseProfiles(readSource(context.files.input(path, at), context.log, at).text);
  const profiles = context.state.get(CredentialFiles).profiles.get(path, read);
  return keysOfProfile(profiles, profile ?? "default", path, at);
}

function textsOf(names: string[], variables: Variables): (string | undefined)[] | undefined {
  const values = names.map((name) => variables.lookup(name));
  if (values.some((value) => value?.isPending)) return undefined;
  return values.map((value) => value && !isMissingField(value) && value.text.trim() || undefined);
}

function keysOfProfile(profiles: Profiles, name: string, path: string, at: Span): AwsKeys {
  const profile = profiles.get(name);
  if (!profile) {
    const hint = didYouMean(name, profiles.keys()) ?? `choose one with AWS_PROFILE; ${EXPORT_HINT}`;
    throw inputError(`no AWS keys: ${path} has no profile ${name}`, at, hint);
  }
  // Keys beside a role are only the means to assume it.
  if (profile.has("role_arn")) {
    const message = `the profile ${name} of ${path} names a role, which barb does not assume`;
    throw inputError(message, at, EXPORT_HINT);
  }
  const required = (key: string): string => {
    const value = profile.get(key);
    if (value) return value;
    throw inputError(`the profile ${name} of ${path} has no ${key}`, at, EXPORT_HINT);
  };
  return {
    accessKeyId: required("aws_access_key_id"),
    secretAccessKey: required("aws_secret_access_key"),
    sessionToken: profile.get("aws_session_token") || profile.get("aws_security_token") ||
      undefined,
  };
}

/** Other programs own this file, so lines that barb does not know are passed over. */
export function parseProfiles(text: string): Profiles {
  const profiles: Profiles = new Map();
  let profile: Map<string, string> | undefined;
  for (const written of text.split("\n")) {
    const line = written.replace(/(?:^|\s)[#;].*/s, "").trim();
    const name = /^\[(.*)\]/.exec(line)?.[1].trim();
    const separator = line.search(/[=:]/);
    if (name !== undefined) {
      profile = profiles.get(name) ?? new Map();
      profiles.set(name, profile);
    } else if (separator > 0) {
      const value = line.slice(separator + 1).trim().replace(/^(["'])(.*)\1$/, "$2");
      profile?.set(line.slice(0, separator).trim().toLowerCase(), value);
    }
  }
  return profiles;
}
