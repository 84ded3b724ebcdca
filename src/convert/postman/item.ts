// One request of a collection, with what it inherits from its folders.
import { type Fields, fieldsOf, isFields, recordsOf, stringOf } from "../../json/fields.ts";
import { variablesIn } from "../marked-text.ts";
import type { Project } from "../project.ts";
import {
  comments,
  directive,
  header,
  headerSetBy,
  type ImportedRequest,
  isHeader,
  type Line,
} from "../request.ts";
import { withBehaviour } from "./behaviour.ts";
import { readBody } from "./body.ts";
import { readScript } from "./scripts/script-reader.ts";
import { readUrl } from "./url.ts";
import type { CollectionVariables } from "./variables.ts";

export interface Script {
  readonly text: string;
  readonly isBefore: boolean;
}

export interface ItemContext {
  readonly name: string;
  /** The file that it goes into. */
  readonly path: string;
  /** The lines of its login, and those of them that it has to say itself. */
  readonly login: readonly Line[];
  readonly ownLogin: readonly Line[];
  /** Those of the collection and the folders, from the outside in. */
  readonly inheritedScripts: readonly Script[];
  readonly behaviour: Fields;
  /** What was lost of inherited scripts, which a file says once. */
  readonly inheritedLosses: Set<string>;
}

/** Postman leaves their body out unless it is told not to. */
const WITHOUT_BODY = /^(?:GET|HEAD|COPY|PURGE|UNLOCK)$/;

export function scriptsOf({ event }: Fields): Script[] {
  return recordsOf(event).filter(({ disabled }) => disabled !== true).flatMap(
    ({ listen, script }) => {
      const text = [fieldsOf(script).exec ?? script].flat().filter((it) => typeof it === "string")
        .join("\n");
      const isRun = text.trim() !== "" && (listen === "test" || listen === "prerequest");
      return isRun ? [{ text, isBefore: listen === "prerequest" }] : [];
    },
  );
}

export function requestIn({ request }: Fields): Fields {
  return isFields(request) ? request : { url: request };
}

export class ItemReader {
  /** Counts each statement once, however many requests inherit it. */
  readonly statements = new Map<Script, { converted: number; unconverted: number }>();

  constructor(private readonly variables: CollectionVariables, private readonly project: Project) {}

  read(item: Fields, method: string, context: ItemContext): ImportedRequest {
    const { variables, project } = this;
    const { behaviour, login } = context;
    const request = requestIn(item);
    variables.startRequest();
    const scripts = [...context.inheritedScripts, ...scriptsOf(item)];
    const before = this.#run(scripts.filter((it) => it.isBefore), context, new Set());
    const sets: Line[] = [];
    const textOf = (text: unknown, isDisabled = false): string =>
      variables.textOf(text, isDisabled ? [] : sets);
    const url = readUrl(request.url, sets, variables, project);
    const replaced = login.flatMap(headerSetBy);
    const headers = headersOf(request.header)
      .map(({ key, value, disabled }) => {
        const line = header(
          textOf(key, disabled === true).trim(),
          textOf(value, disabled === true),
        );
        const isDisabled = disabled === true || replaced.some((name) => isHeader(line, name));
        return { ...line, isDisabled };
      })
      .filter((line) => !isHeader(line, "content-length"));
    const hasBody = !WITHOUT_BODY.test(method) || behaviour.disableBodyPruning === true;
    const { lines, body } = readBody(hasBody ? fieldsOf(request.body) : {}, headers, {
      project,
      textOf,
    });
    const used = [url, body ?? "", ...[...lines, ...login].map(({ value }) => value)].flatMap(
      variablesIn,
    );
    const after = this.#run(scripts.filter((it) => !it.isBefore), context, new Set(used));
    return {
      name: context.name,
      heading: [...describe(item, request, context.name), ...before, ...sets.filter(isNotQuery)],
      method,
      url,
      lines: [
        ...sets.filter((line) => !isNotQuery(line)),
        ...context.ownLogin,
        ...withBehaviour(behaviour, headers, lines, project),
        ...withAnyStatus(after, context.inheritedLosses.size > 0),
      ],
      body,
    };
  }

  #run(scripts: readonly Script[], context: ItemContext, used: ReadonlySet<string>): Line[] {
    const { variables, project } = this;
    const lines: Line[] = [];
    for (const script of scripts) {
      project.spend(script.text.length * 16);
      const result = readScript(script.text, {
        variables,
        isBefore: script.isBefore,
        earlier: { used, lines },
        keepSchema: (text) => project.attach(context.name, ".schema.json", text, context.path),
      });
      this.statements.set(script, result);
      const isInherited = context.inheritedScripts.includes(script);
      for (const line of result.lines) {
        if (isInherited && line.kind === "unconverted") context.inheritedLosses.add(line.value);
        else lines.push(line);
      }
    }
    return lines;
  }
}

function isNotQuery({ kind }: Line): boolean {
  return kind !== "query";
}

/** Version 2.0 also allows all headers in one text. */
function headersOf(given: unknown): Fields[] {
  if (typeof given !== "string") return recordsOf(given).filter(({ key }) => stringOf(key) !== "");
  return Array.from(given.matchAll(/^(\/\/ ?)?([^:\n]{1,200}):(.*)$/gm), ([, off, key, value]) => {
    return { key, value, disabled: off !== undefined };
  });
}

/** The title, unless the name says it all, and the description. */
function describe(item: Fields, request: Fields, name: string): Line[] {
  const title = stringOf(item.name);
  const isSaid = title.trim().toLowerCase().replaceAll(" ", "-") === name;
  return [
    ...comments(isSaid ? "" : title),
    ...descriptionOf(request.description ?? item.description),
  ];
}

export function descriptionOf(description: unknown): Line[] {
  const text = stringOf(isFields(description) ? description.content : description);
  return comments(text.replace(/<\/?code>/g, "`"));
}

/**
 * In Postman only tests fail a request, so one may test the body of a 404. Where a test was lost, or
 * there is none, barb's own rule about the status is kept.
 */
function withAnyStatus(lines: readonly Line[], hasLoss: boolean): readonly Line[] {
  const checks = lines.filter((line) => line.kind === "directive" && line.name === "expect");
  const isDecided = checks.length === 0 || checks.some(({ value }) => value.startsWith("status "));
  if (isDecided || hasLoss || lines.some(({ kind }) => kind === "unconverted")) return lines;
  return [
    ...comments("As in Postman, any status will do."),
    directive("expect", "status >= 100"),
    ...lines,
  ];
}
