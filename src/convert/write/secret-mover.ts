// Moves the secrets of an import to .env: first by the name that they go under, then by their value.
import { isCredentialHeader } from "../../vars/secret-names.ts";
import { hasVariable, mapParts } from "../marked-text.ts";
import type { ProjectVariables } from "../project-variables.ts";
import { contentTypeOf, type ImportedRequest, type Line } from "../request.ts";
import { CODE_STRING } from "./script-secrets.ts";
import { isSecretField, isSecretParameter, maskedName } from "./secret-names.ts";

const JSON_FIELD = /("([^"\\\n]{1,80})"\s*:\s*")([^"\\\n]*(?:\\.[^"\\\n]*){0,1000})(?=")/g;
const XML_ELEMENT = /(<(?:[\w.-]{1,40}:)?([\w.-]{1,80})(?: [^<>]{0,400})?>)([^<>\n]+)(?=<\/)/g;
const ENCODED_PAIR = /((?:^|[?&])([^?&=\s]{1,80})=)([^&#\n]+)/g;
const WORD = /[\w.~-]{8,}/g;
const JWT = /^eyJ[\w-]+\.[\w-]+\.[\w-]*$/;

export class SecretMover {
  constructor(private readonly variables: ProjectVariables) {}

  byName(request: ImportedRequest): ImportedRequest {
    const url = request.url
      .replace(/(?<=^\w+:\/\/[^/?#:@]*:)[^/?#]+(?=@)/, (it) => this.#move("password", it))
      .replace(/\?.*/s, (query) => this.#inPairs(query));
    const isForm = /x-www-form-urlencoded/i.test(contentTypeOf(request.lines) ?? "");
    const body = request.body && this.#inBody(request.body, isForm);
    const heading = request.heading?.map((line) => this.lineByName(line));
    return {
      ...request,
      heading,
      url,
      body,
      lines: request.lines.map((it) => this.lineByName(it)),
    };
  }

  lineByName(line: Line): Line {
    const { value } = line;
    switch (line.kind) {
      case "header":
        return { ...line, value: this.#inHeader(line.name, value) };
      case "query":
      case "form":
        if (isSecretParameter(line.name)) return { ...line, value: this.#move(line.name, value) };
        return { ...line, value: this.#replace(value, JSON_FIELD) };
      case "part":
      case "comment":
        return { ...line, value: this.#replace(value, JSON_FIELD) };
      case "directive": {
        const [, lead, name, text] = line.name === "set" && /^((\w+) = )(.*)$/s.exec(value) || [];
        return name && isSecretField(name)
          ? { ...line, value: lead + this.#move(name, text) }
          : line;
      }
      default:
        return line;
    }
  }

  /** Takes out each word that is a secret somewhere else, or that is a JSON web token. */
  readonly byValue = (text: string): string =>
    mapParts(text, (part) =>
      part.replace(WORD, (word) => {
        const purpose = this.variables.secrets.get(word) ?? (JWT.test(word) ? "token" : undefined);
        // A password such as "password" is also a word of the request's own.
        const isOrdinary = !/\d/.test(word) && word.length < 16;
        return purpose && !isOrdinary ? this.variables.store(maskedName(purpose), word) : word;
      }));

  #inHeader(name: string, value: string): string {
    if (/^cookie$/i.test(name) && hasVariable(value)) {
      return value.replace(/([^;=\s]+)=([^;]+)/g, (_, key, it) => `${key}=${this.#move(key, it)}`);
    }
    if (/^idempotency|^sec-websocket/i.test(name)) return value;
    if (!isCredentialHeader(name) && !isSecretField(name)) return this.#inPairs(value, "?");
    if (!/authorization$/i.test(name)) return this.#move(name, value);
    const scheme = /^[A-Za-z][\w-]{0,20} +(?=\S)/.exec(value)?.[0] ?? "";
    return scheme + this.#move("token", value.slice(scheme.length));
  }

  #inBody(body: string, isForm: boolean): string {
    if (isForm && !/^\s*[[{]/.test(body)) return this.#inPairs(body);
    if (/^\s*</.test(body)) return this.#replace(body, XML_ELEMENT);
    const moved = this.#replace(body, JSON_FIELD);
    return /^\s*(?:\[|\{\s*")/.test(body) ? moved : this.#replace(moved, CODE_STRING);
  }

  /** `sign` is what a text must hold to be looked at. */
  #inPairs(text: string, sign: string = ""): string {
    return text.includes(sign) ? this.#replace(text, ENCODED_PAIR, isSecretParameter) : text;
  }

  /** The groups of `pattern` are a lead, the name in it, and a value that is already encoded. */
  #replace(text: string, pattern: RegExp, isSecret = isSecretField): string {
    return text.replace(pattern, (whole, lead: string, name: string, value: string) => {
      if (!isSecret(name)) return whole;
      const staysAsItIs = pattern === JSON_FIELD ? !value.includes("\\") : /^[\w.~-]*$/.test(value);
      return lead + this.#move(name, value, staysAsItIs ? undefined : "raw");
    });
  }

  #move(name: string, value: string, modifier?: "raw"): string {
    // These stand in examples for a value of their type.
    if (hasVariable(value) || /^(?:|0|true|false|string|<[\w ]+>)$/.test(value)) return value;
    return this.variables.storeSecret(maskedName(name), value, modifier);
  }
}
