// Postman's `auth` as lines.
import { isSecretKey } from "../../auth/oauth2/settings.ts";
import { type Fields, fieldsOf, isFields, recordsOf, stringOf } from "../../json/fields.ts";
import { hasVariable } from "../marked-text.ts";
import { type Project, unconvertedLogin } from "../project.ts";
import { comments, directive, header, type Line, unconverted } from "../request.ts";
import { isSecretField, maskedName } from "../write/secret-names.ts";
import type { CollectionVariables } from "./variables.ts";

const GRANTS = new Map([
  ["client_credentials", "client_credentials"],
  ["password_credentials", "password"],
  ["authorization_code", "authorization_code"],
  ["authorization_code_with_pkce", "authorization_code"],
]);

/** What `#@auth oauth2` sets itself, and refuses as a `param.NAME`. */
const OWN_PARAMETER =
  /^(?:grant_type|client_(?:id|secret)|refresh_token|redirect_uri|username|password|scope|state|code(?:_challenge(?:_method)?|_verifier)?|device_code|response_type)$/;
const LOOPBACK_URL = /^http:\/\/(?:localhost|127\.0\.0\.1)(?::\d+)?(?:\/[\w./-]*)?$/;

type Word = readonly [key: string, value: string | false];

export function loginLines(auth: Fields, variables: CollectionVariables, project: Project): Line[] {
  const type = stringOf(auth.type);
  // Version 2.1 has a list of keys and values where 2.0 has an object.
  const settings = Array.isArray(auth[type])
    ? Object.fromEntries(recordsOf(auth[type]).map(({ key, value }) => [key, value]))
    : fieldsOf(auth[type]);
  const reader = new LoginReader(settings, variables, project);
  const lines = reader.read(type);
  return [...reader.sets, ...lines];
}

class LoginReader {
  readonly sets: Line[] = [];

  constructor(
    private readonly settings: Fields,
    private readonly variables: CollectionVariables,
    private readonly project: Project,
  ) {}

  read(type: string): Line[] {
    const { settings } = this;
    switch (type) {
      case "noauth":
        return [];
      case "basic":
      case "digest": {
        const login = `${this.#stored("username", "api user")}:${
          this.#secret("password", "api password")
        }`;
        return [directive("auth", `${type} ${login}`)];
      }
      case "bearer":
        // In Bruno it is a header like any other, which a script can read and replace.
        if (this.variables.dialect === "bruno") {
          return [header("Authorization", `Bearer ${this.#secret("token", "token")}`)];
        }
        // Postman sends no header without a token.
        return settings.token
          ? [directive("auth", `bearer ${this.#secret("token", "token")}`)]
          : [];
      case "apikey": {
        const [name, value] = [this.#text("key"), this.#secret("value", "api key")];
        if (name === "") return [];
        return [settings.in === "query" ? { kind: "query", name, value } : header(name, value)];
      }
      case "awsv4":
        return this.#aws();
      case "oauth2":
        return this.#oauth();
      default:
        return [unconvertedLogin(type)];
    }
  }

  #aws(): Line[] {
    const keys = [
      ["AWS_ACCESS_KEY_ID", this.#secret("accessKey", "aws key")],
      ["AWS_SECRET_ACCESS_KEY", this.#secret("secretKey", "aws secret")],
      ["AWS_SESSION_TOKEN", this.#secret("sessionToken", "aws token")],
    ].filter(([name, value]) => value !== "" && value.slice(1, -1) !== name);
    const [region, service] = [
      this.#text("region") || "us-east-1",
      this.#text("service") || "execute-api",
    ];
    return [
      ...keys.map(([name, value]) => directive("set", `${name} = ${value}`)),
      directive("auth", `aws ${region} ${service}`),
      ...this.settings.addAuthDataToQuery === true
        ? [unconverted("login: barb signs for AWS in a header, not in the query")]
        : [],
    ];
  }

  #oauth(): Line[] {
    const { settings } = this;
    const grant = GRANTS.get(stringOf(settings.grant_type ?? "authorization_code"));
    const isComplete = grant && settings.accessTokenUrl && settings.clientId &&
      (grant !== "authorization_code" || settings.authUrl) &&
      (grant !== "password" || (settings.username && settings.password));
    const losses: string[] = [];
    const flow = isComplete ? [directive("auth", `oauth2 ${this.#flow(grant, losses)}`)] : [];
    const prefix = this.#text("headerPrefix", "Bearer").trim();
    const isInQuery = settings.addTokenTo === "queryParams";
    if (isInQuery) losses.push("barb sends its token in a header, not in the query");
    else if (!/^bearer$/i.test(prefix)) {
      losses.push(`barb sends its token after Bearer, not after "${prefix}"`);
    }
    const token = this.#secret("accessToken", "access token");
    if (token === "") {
      return isComplete
        ? [...flow, ...losses.map((loss) => unconverted(`login: ${loss}`))]
        : [unconverted("login: OAuth 2 with no token, and no way to get one")];
    }
    const sent: Line = isInQuery
      ? { kind: "query", name: "access_token", value: token }
      : header("Authorization", `${prefix} ${token}`);
    const caveats = isComplete
      ? losses.flatMap((loss) => comments(`With that line, ${loss}.`))
      : [];
    return [sent, ...flow.map((line) => ({ ...line, isDisabled: true })), ...caveats];
  }

  #flow(grant: string, losses: string[]): string {
    const { settings } = this;
    const words = {
      "token-url": this.#stored("accessTokenUrl", "oauth token url"),
      "auth-url": grant === "authorization_code" && this.#stored("authUrl", "oauth auth url"),
      "grant": grant !== "client_credentials" && grant,
      "client-id": this.#stored("clientId", "client id"),
      "client-secret": this.#secret("clientSecret", "client secret"),
      "client-auth": settings.client_authentication === "body" && "body",
      "username": grant === "password" && this.#stored("username", "api user"),
      "password": grant === "password" && this.#secret("password", "api password"),
      "scope": this.#text("scope").replace(/["\\]/g, ""),
      "redirect-url": grant === "authorization_code" && this.#redirectUrl(),
    };
    return [...Object.entries(words), ...this.#parameters(grant, losses)]
      .filter(([, value]) => value)
      .map(([key, value]) => /\s/.test(String(value)) ? `${key}="${value}"` : `${key}=${value}`)
      .join(" ");
  }

  #redirectUrl(): string | false {
    const url = stringOf(this.settings.redirect_uri);
    if (LOOPBACK_URL.test(url)) return url;
    this.project.notes.add(
      "An OAuth 2 login in the browser comes back to http://127.0.0.1:PORT/callback, which the server has to allow.",
    );
    return false;
  }

  /** What else is sent to get a token. barb sends the same with each request to the server. */
  #parameters(grant: string, losses: string[]): Word[] {
    const { settings } = this;
    const enabled = (list: unknown): Fields[] =>
      recordsOf(list).filter((it) => it.key && it.enabled !== false && it.disabled !== true);
    const given: Fields[] = [
      // Postman keeps several of these in an object, each under an id.
      ...["audience", "resource"].flatMap((key) => {
        const values = isFields(settings[key]) ? Object.values(settings[key]) : [settings[key]];
        return values.flat().filter(Boolean).map((value) => ({ key, value }));
      }),
      ...enabled(settings.tokenRequestParams),
      ...grant === "authorization_code" ? enabled(settings.authRequestParams) : [],
    ];
    const words = new Map<string, Word>();
    const idOf = ({ key, value }: Fields): string => `${stringOf(key)}=${stringOf(value)}`;
    for (const it of given) {
      const name = stringOf(it.key);
      const place = /^request_(header|url)$/.exec(stringOf(it.send_as))?.[1];
      const isFirst = ![...words.values()].some(([key]) => key === name);
      const key = name === "resource" || (name === "audience" && isFirst) ? name : `param.${name}`;
      const value = this.#parameterValue(name, it.value);
      if (place || OWN_PARAMETER.test(name) || !/^[\w.:-]+$/.test(name) || /["\\]/.test(value)) {
        losses.push(`barb does not send ${name} in the token request's ${place ?? "body"}`);
      } else if (!words.has(idOf(it))) words.set(idOf(it), [key, value]);
    }
    for (const it of enabled(settings.refreshRequestParams)) {
      if (words.has(idOf(it))) continue;
      losses.push(`barb does not send ${stringOf(it.key)} when it refreshes a token`);
    }
    return [...words.values()];
  }

  #parameterValue(name: string, given: unknown): string {
    const text = this.variables.textOf(given, this.sets);
    const { variables } = this.project;
    if (text === "" || hasVariable(text)) return text;
    if (isSecretKey(`param.${name}`) || isSecretField(name)) {
      return variables.storeSecret(maskedName(name), text);
    }
    return /["\\]/.test(text) ? variables.store(name, text) : text;
  }

  #text(key: string, otherwise: string = ""): string {
    return this.variables.textOf(this.settings[key] ?? otherwise, this.sets);
  }

  #stored(key: string, purpose: string): string {
    const text = this.#text(key);
    return text === "" || hasVariable(text) ? text : this.project.variables.store(purpose, text);
  }

  #secret(key: string, purpose: string): string {
    const text = this.#text(key);
    return text === "" || hasVariable(text)
      ? text
      : this.project.variables.storeSecret(purpose, text);
  }
}
