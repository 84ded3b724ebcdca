// `{{$auth.token("id")}}`: JetBrains' settings under `Security.Auth`, as those of `#@auth oauth2`.
import { oauth2Auth } from "../../auth/oauth2/oauth2.ts";
import { needsPerson, type Setting } from "../../auth/oauth2/settings.ts";
import type { AuthContext, Credentials } from "../../auth/scheme.ts";
import { type BarbError, inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { buildHeader } from "../../http/header-template.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending } from "../../vars/resolve.ts";
import type { RequestVariables } from "./variables/request-variables.ts";

const KEYS: Readonly<Record<string, string>> = {
  "Token URL": "token-url",
  "Client ID": "client-id",
  "Client Secret": "client-secret",
  "Scope": "scope",
};

/** Each grant type, with the fields that only it reads. */
const GRANTS = new Map<string, readonly [grant: string, keys: Record<string, string>]>([
  ["client credentials", ["client_credentials", {}]],
  ["password", ["password", { Username: "username", Password: "password" }]],
  ["authorization code", ["authorization_code", {
    "Auth URL": "auth-url",
    "Redirect URL": "redirect-url",
  }]],
  ["device authorization", ["device_code", { "Device Auth URL": "device-url" }]],
]);

const PARAMETERS = "Custom Request Parameters";
const HEADERS = "Custom Request Headers";
const USES = ["everywhere", "in auth request", "in token request"];

const KNOWN_KEYS = [
  ...Object.keys(KEYS),
  ...GRANTS.values().flatMap(([, keys]) => Object.keys(keys)),
  ...["Type", "Grant Type", "Client Credentials", "Use ID Token", "PKCE", PARAMETERS],
  // These steer the editor's own buttons and browser.
  ...["Acquire Automatically", "Revoke URL", "Open Complete URI", "Start Polling After Browser"],
];

const PENDING_LOGIN: Credentials = { headers: [["Authorization", "Bearer <OAuth 2 token>"]] };

export function oauthCredentials(
  id: string,
  at: Span,
  variables: RequestVariables,
  context: AuthContext,
): Credentials {
  const { environments } = variables.file.resolver;
  const root = `Security.Auth.${id}`;
  let isPending = false;
  const field = (name: string): string | undefined => {
    const setting = environments.get(`${root}.${name}`);
    const pieces = setting && variables.pieces(setting.value);
    isPending ||= hasPending(pieces ?? []);
    return pieces && fillText(pieces);
  };
  if (!environments.get(root)) {
    if (variables.isOnlyChecked) return PENDING_LOGIN;
    const hint = environments.hintFor(root) ??
      `add it to http-client.env.json, under Security.Auth`;
    throw inputError(`the environment has no login called ${id}`, at, hint);
  }
  const refusal = (what: string, hint?: string): BarbError =>
    inputError(`barb cannot follow ${what} in the login ${id}`, at, hint);
  const choice = (name: string, choices: readonly string[]): string => {
    const value = field(name) ?? choices[0];
    if (isPending || choices.includes(value.toLowerCase())) return value.toLowerCase();
    throw refusal(`"${name.replace(/.*\./, "")}": "${value}"`, `it knows ${choices.join(", ")}`);
  };
  const keysOf = (name: string): string[] => environments.keysOf(`${root}.${name}`);

  if (field("Use ID Token") === "true") throw inputError("barb cannot send an ID token", at);
  if (choice("Type", ["oauth2", "mock"]) === "mock") {
    if (field("Token") === undefined) throw inputError(`the login ${id} has no "Token"`, at);
    const { parts } = variables.paste(environments.get(`${root}.Token`)!.value);
    const value = { parts: ["Bearer ", ...parts], span: at };
    return { headers: [buildHeader({ name: "Authorization", value }, variables)] };
  }
  const type = field("Grant Type");
  if (type === undefined) throw inputError(`the login ${id} has no "Grant Type"`, at);
  const [grant, ownKeys] = GRANTS.get(type.toLowerCase()) ?? [];
  if (!grant) throw inputError(`barb cannot log in by the grant type "${type}"`, at);
  const unknown = environments.keysOf(root).find((key) =>
    !KNOWN_KEYS.includes(key) && !(key === HEADERS && keysOf(key).length === 0)
  );
  if (unknown === HEADERS) {
    throw refusal(`"${HEADERS}"`, "ask for the token in a request of its own");
  }
  if (unknown !== undefined) throw refusal(`"${unknown}"`, didYouMean(unknown, KNOWN_KEYS));
  choice("PKCE.Code Challenge Method", ["sha-256", "s256"]);
  if (field("PKCE.Code Verifier")) throw refusal('"Code Verifier"', "barb makes its own");

  const clientAuth = choice("Client Credentials", ["basic", "in body", "none"]);
  const values = Object.entries({ ...KEYS, ...ownKeys })
    .filter(([, key]) => key !== "client-secret" || clientAuth !== "none")
    .map(([name, key]) => [key, field(name)]);
  values.push(["grant", grant]);
  if (clientAuth === "in body") values.push(["client-auth", "body"]);
  const addParameter = (name: string, path: string, outerUse: string): void => {
    const json = environments.get(`${root}.${path}`)?.json;
    if (json?.kind === "array") {
      for (const index of json.items().keys()) addParameter(name, `${path}[${index}]`, outerUse);
    } else if (json?.kind === "object") {
      addParameter(name, `${path}.Value`, choice(`${path}.Use`, USES));
    } else if (outerUse !== "everywhere" && needsPerson({ grant })) {
      throw refusal(`the "Use" of ${name}`, 'with this grant type it must be "Everywhere"');
    } else if (outerUse !== "in auth request") {
      // The other grants ask only for a token.
      values.push([name === "scope" ? name : `param.${name}`, field(path)]);
    }
  };
  for (const name of keysOf(PARAMETERS)) addParameter(name, `${PARAMETERS}.${name}`, USES[0]);
  if (isPending) return PENDING_LOGIN;
  const settings = values.flatMap(([key, value]): Setting[] => value ? [{ key: key!, value }] : []);
  const origin = { at, file: () => variables.at.source.name };
  return { auth: oauth2Auth(settings, variables.secrets, context, origin) };
}
