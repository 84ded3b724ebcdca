// Postman's `auth` as lines.
import { type Fields, fieldsOf, recordsOf, stringOf } from "../fields.ts";
import { hasVariable } from "../marked-text.ts";
import { type Project, unconvertedLogin } from "../project.ts";
import { directive, header, type Line, unconverted } from "../request.ts";
import type { CollectionVariables } from "./variables.ts";

const GRANTS = new Map([
  ["client_credentials", "client_credentials"],
  ["password_credentials", "password"],
  ["authorization_code", "authorization_code"],
  ["authorization_code_with_pkce", "authorization_code"],
]);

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
    ];
  }

  #oauth(): Line[] {
    const { settings } = this;
    const grant = GRANTS.get(stringOf(settings.grant_type ?? "authorization_code"));
    const isComplete = grant && settings.accessTokenUrl && settings.clientId &&
      (grant !== "authorization_code" || settings.authUrl) &&
      (grant !== "password" || (settings.username && settings.password));
    const flow = isComplete ? [directive("auth", `oauth2 ${this.#flow(grant)}`)] : [];
    const token = this.#secret("accessToken", "access token");
    if (token === "") {
      return isComplete
        ? flow
        : [unconverted("login: OAuth 2 with no token, and no way to get one")];
    }
    const prefix = stringOf(settings.headerPrefix ?? "Bearer").trim();
    const sent: Line = settings.addTokenTo === "queryParams"
      ? { kind: "query", name: "access_token", value: token }
      : header("Authorization", `${prefix} ${token}`);
    return [sent, ...flow.map((line) => ({ ...line, isDisabled: true }))];
  }

  #flow(grant: string): string {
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
      "audience": typeof settings.audience === "string" && this.#text("audience"),
      "resource": typeof settings.resource === "string" && this.#text("resource"),
    };
    return Object.entries(words).filter(([, value]) => value)
      .map(([key, value]) => /\s/.test(String(value)) ? `${key}="${value}"` : `${key}=${value}`)
      .join(" ");
  }

  #text(key: string): string {
    return this.variables.textOf(this.settings[key], this.sets);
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
