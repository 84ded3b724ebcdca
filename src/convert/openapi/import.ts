// An API description as a file for each operation, in a folder for each tag.
import { type Fields, fieldsOf, isFields, listOf, recordsOf, stringOf } from "../../json/fields.ts";
import { OPERATION_KEY } from "../../openapi/routes.ts";
import type { ImportInput } from "../importer.ts";
import { slug, UniqueNames } from "../names.ts";
import { pathFrom, Project } from "../project.ts";
import { comments, directive, header, headerSetBy, type Line, unconverted } from "../request.ts";
import { readBody } from "./body.ts";
import { Checks } from "./checks.ts";
import { Description } from "./description.ts";
import { Logins } from "./logins.ts";
import { firstSentence, Parameters } from "./parameters.ts";

export function read({ source, document, checks }: ImportInput): Project {
  return new OpenApiReader(new Description(document, source.name), checks === true).read();
}

class OpenApiReader {
  readonly #project = new Project("an OpenAPI description");
  readonly #logins: Logins;
  readonly #checks?: Checks;
  readonly #folders = new Map<string, { path: string; names: UniqueNames }>();

  constructor(private readonly description: Description, writesChecks: boolean) {
    this.#logins = new Logins(description, this.#project);
    if (writesChecks) this.#checks = new Checks(description, this.#project);
  }

  read(): Project {
    const { description } = this;
    const { paths, webhooks, servers } = description.root;
    const project = this.#project;
    if (recordsOf(servers).length > 0) this.#server(servers);
    for (const [route, given] of Object.entries(fieldsOf(paths))) {
      if (route.startsWith("x-")) continue;
      const item = description.resolve(given);
      for (const it of description.takeMissing()) project.losses.push(`${route}: ${missing(it)}`);
      for (const [key, operation] of Object.entries(item)) {
        const method = key.toUpperCase();
        if (!OPERATION_KEY.test(key) || !isFields(operation)) continue;
        if (!project.acceptsMethod(method, `${method} ${route}`)) continue;
        this.#add(method, route, item, description.resolve(operation));
      }
    }
    if (Object.keys(fieldsOf(webhooks)).length > 0) {
      project.notes.add("Webhooks are left out: they are requests that the server sends.");
    }
    this.#checks?.finish();
    return project;
  }

  #add(method: string, route: string, item: Fields, operation: Fields): void {
    const { description } = this;
    const project = this.#project;
    const path = this.#pathOf(operation, `${method} ${route}`);
    const login = this.#logins.forSecurity(operation.security ?? description.root.security);
    const given = [...listOf(item.parameters), ...listOf(operation.parameters)];
    const parameters = new Parameters(given, /^(?:GET|HEAD)$/.test(method), description, project);
    // Some descriptions tell operations on one path apart with a fragment.
    const [target, notes] = parameters.fillPath(route.replace(/#.*/s, "").replace(/^(?!\/)/, "/"));
    const responses = fieldsOf(operation.responses);
    const { lines: bodyLines, body } = readBody(operation.requestBody, description, project);
    const lines = [
      ...login ? [directive("use", pathFrom(path, login.path))] : [],
      ...parameters.lines(new Set(login?.lines.flatMap(headerSetBy))),
      ...this.#accept(responses),
      ...bodyLines,
      ...this.#checks?.linesFor(responses, path) ?? [],
      ...description.takeMissing().map((reference) => unconverted(missing(reference))),
    ];
    const heading = [
      ...comments(summaryOf(operation)),
      ...comments(operation.deprecated === true ? "Deprecated." : ""),
      ...notes,
    ];
    const servers = [operation, item, description.root].find((it) => recordsOf(it.servers)[0]);
    const url = this.#server(servers?.servers) + target;
    project.add({ path, shared: [], requests: [{ heading, method, url, lines, body }] });
  }

  #pathOf({ tags, operationId, summary }: Fields, otherwise: string): string {
    const name = slug(stringOf(operationId ?? summary), slug(otherwise, "request"));
    const tag = stringOf(listOf(tags)[0]);
    const { topNames } = this.#project;
    if (tag === "") return `${topNames.take(name)}.barb`;
    let folder = this.#folders.get(tag);
    if (!folder) {
      folder = { path: topNames.take(slug(tag, "tag")), names: new UniqueNames("-") };
      this.#folders.set(tag, folder);
    }
    return `${folder.path}/${folder.names.take(name)}.barb`;
  }

  /** The first server's address, as a variable. */
  #server(servers: unknown): string {
    const [{ url, variables: parts } = {}] = recordsOf(servers);
    const address = stringOf(url)
      .replace(/\{([^{}]+)\}/g, (_, name) => stringOf(fieldsOf(fieldsOf(parts)[name]).default))
      .replace(/^\/\//, "https://")
      .replace(/\/$/, "");
    const { variables } = this.#project;
    if (/^https?:\/\/[^/]/i.test(address)) return variables.store("base url", address);
    if (/^[^/.]+(?:\.[^/]|:\d)/.test(address)) {
      return variables.store("base url", `https://${address}`);
    }
    // A relative address starts wherever the description was served from.
    return variables.ask("base url") + address.replace(/^\.?\/?(?=.)/, "/").replace(/^\/\.$/, "");
  }

  /** Asks for JSON where the server has a choice. */
  #accept(responses: Fields): Line[] {
    const [, success] = Object.entries(responses).find(([status]) => status[0] === "2") ?? [];
    const types = Object.keys(fieldsOf(this.description.resolve(success).content));
    const json = types.find((type) => /^[\w.+/-]*json/i.test(type));
    return json && types.length > 1 ? [header("Accept", json)] : [];
  }
}

/** Some descriptions have pages of text for a summary. */
function summaryOf({ summary, description }: Fields): string {
  const text = stringOf(summary).trim();
  return text !== "" && text.length <= 160 ? text : firstSentence(text || description);
}

function missing(reference: string): string {
  const reason = reference.startsWith("#")
    ? "leads nowhere"
    : "is in another file, which is not read";
  return `$ref ${reference} ${reason}`;
}
