// Security requirements as files of shared lines.
import { type Fields, fieldsOf, listOf, recordsOf, stringOf } from "../../json/fields.ts";
import { slug } from "../names.ts";
import { type Project, unconvertedLogin } from "../project.ts";
import { comments, directive, header, type Line, unconverted } from "../request.ts";
import type { Description } from "./description.ts";
import { firstSentence } from "./parameters.ts";

export interface Login {
  readonly path: string;
  readonly lines: readonly Line[];
}

/** OpenAPI's flows by barb's grants, those that need no person first. */
const GRANTS = {
  clientCredentials: "client_credentials",
  password: "password",
  authorizationCode: "authorization_code",
};

export class Logins {
  readonly #made = new Map<string, Login>();
  readonly #schemes: Fields;

  constructor(private readonly description: Description, private readonly project: Project) {
    this.#schemes = fieldsOf(fieldsOf(description.root.components).securitySchemes);
  }

  /** The first of the requirements that barb can meet; none if one of them is to send nothing. */
  forSecurity(security: unknown): Login | undefined {
    const choices = recordsOf(security);
    if (choices.length === 0 || choices.some((it) => Object.keys(it).length === 0)) {
      return undefined;
    }
    const isKnown = (name: string): boolean =>
      /^(?:apiKey|http|oauth2|openId)/.test(stringOf(this.#scheme(name).type));
    const choice = choices.find((it) => Object.keys(it).every(isKnown)) ?? choices[0];
    const key = JSON.stringify(Object.keys(choice));
    let login = this.#made.get(key);
    if (!login) {
      const names = Object.keys(choice);
      const isOnly = Object.keys(this.#schemes).length <= 1;
      const name = isOnly ? "login" : slug(`login ${names.join(" ")}`, "login");
      const lines = names.flatMap((it) => this.#lines(it));
      login = { path: `${this.project.topNames.take(name)}.barb`, lines };
      this.project.add({ path: login.path, shared: lines, requests: [] });
      this.#made.set(key, login);
    }
    return login;
  }

  #scheme(name: string): Fields {
    return this.description.resolve(this.#schemes[name]);
  }

  #lines(name: string): Line[] {
    const scheme = this.#scheme(name);
    return [...comments(firstSentence(scheme.description)), ...this.#sent(name, scheme)];
  }

  #sent(name: string, scheme: Fields): Line[] {
    const ask = (purpose: string): string => this.project.variables.ask(purpose);
    const field = stringOf(scheme.name);
    switch (scheme.type) {
      case "apiKey": {
        const key = ask(/key|token|secret|auth/i.test(name) ? name : `${name} key`);
        if (scheme.in === "query") return [{ kind: "query", name: field, value: key }];
        return [scheme.in === "cookie" ? header("Cookie", `${field}=${key}`) : header(field, key)];
      }
      case "http": {
        const kind = stringOf(scheme.scheme).toLowerCase();
        if (kind === "bearer") return [directive("auth", `bearer ${ask("token")}`)];
        if (kind !== "basic" && kind !== "digest") {
          return [header("Authorization", `${stringOf(scheme.scheme)} ${ask("token")}`)];
        }
        return [directive("auth", `${kind} ${ask("api user")}:${ask("api password")}`)];
      }
      case "oauth2":
      case "openIdConnect":
        return this.#oauth(name, scheme);
      case undefined:
        return [unconverted(`login: the description does not define ${name}`)];
      default:
        return [unconvertedLogin(stringOf(scheme.type))];
    }
  }

  #oauth(name: string, { flows, openIdConnectUrl }: Fields): Line[] {
    const { variables } = this.project;
    const [kind, grant] = Object.entries(GRANTS).find(([it]) => fieldsOf(flows)[it]) ?? [];
    const flow = fieldsOf(kind && fieldsOf(flows)[kind]);
    const address = (key: string, url: unknown): string => {
      const text = stringOf(url);
      // A relative URL starts at the server.
      return `${key}=${
        variables.store(
          `oauth ${key}`,
          URL.parse(text, variables.values.get("BASE_URL"))?.href ?? text,
        )
      }`;
    };
    if (!flow.tokenUrl && !openIdConnectUrl) {
      return [directive("auth", `bearer ${variables.ask("token")}`)];
    }
    const issuer = stringOf(openIdConnectUrl).replace(/\/\.well-known\/.*/, "");
    const scopes = this.#scopesOf(name).join(" ").replace(/["\\]/g, "");
    const words = [
      flow.tokenUrl ? address("token-url", flow.tokenUrl) : address("issuer", issuer),
      grant === "authorization_code" && address("auth-url", flow.authorizationUrl),
      grant && grant !== "client_credentials" && `grant=${grant}`,
      `client-id=${variables.ask("client id")} client-secret=${variables.ask("client secret")}`,
      grant === "password" &&
      `username=${variables.ask("api user")} password=${variables.ask("api password")}`,
      scopes && `scope="${scopes}"`,
    ];
    return [
      directive("auth", `oauth2 ${words.filter(Boolean).join(" ")}`),
      ...comments("With a token at hand, use this line instead: #@auth bearer {TOKEN}"),
    ];
  }

  /** One token serves all operations, so it has every scope that one of them asks for. */
  #scopesOf(name: string): string[] {
    const { root } = this.description;
    const operations = Object.values(fieldsOf(root.paths)).flatMap((it) =>
      Object.values(fieldsOf(it))
    );
    const required = [root, ...operations].flatMap((it) => recordsOf(fieldsOf(it).security));
    return [...new Set(required.flatMap((it) => listOf(it[name]).map(stringOf)))];
  }
}
