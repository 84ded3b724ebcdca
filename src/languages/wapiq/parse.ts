// script   = { include | ( api | action | map | query ) ";" }      the last ";" may be left out
// include  = "^" ( quoted | file name ) [ ";" ]
// api      = name API "{" { "path" quoted | "args" "{" { argument } "}" } "}"
// action   = name method "{" { ( "path" | "type" ) quoted | list "[" { name } "]" } "}"
// method   = GET | POST | PUT | PATCH | DELETE
// list     = "query" | "head" | "body"
// map      = name MAP name "{" { name "{" { name selector } "}" } "}"
// selector = quoted | "@" [ index ] { "," [ index ] }
// query    = "/" name FOR name [ WHERE { argument } ]
// argument = name quoted
// name     = word | quoted
// Keywords are in any letter case.
import { BarbError } from "../../base/error.ts";
import { locate, type Source, textOf } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { parseKeys, parseUrlPath, parseValue, plainText } from "./quoted-text.ts";
import type {
  Action,
  Api,
  Argument,
  Definition,
  Field,
  Mapping,
  Name,
  Query,
  RowMap,
  Script,
  Selector,
  UrlPath,
} from "./syntax.ts";
import { TokenScanner } from "./token-scanner.ts";

/** After this many errors, more would tell the reader nothing. */
export const MOST_ERRORS = 100;

const KINDS = ["API", "GET", "POST", "PUT", "PATCH", "DELETE", "MAP"] as const;
const NAME = /(?:"(?:[^"\\\n]|\\.){1,200}"|`(?:[^`\\\n]|\\.){1,200}`|[^\s"`]{1,200})/.source;
const KIND = String.raw`(?:API|GET|POST|PUT|PATCH|DELETE|MAP[ \t]+${NAME})`;
/** How a statement starts. */
const STATEMENT = String.raw`[\^/]|${NAME}[ \t]+${KIND}\s*\{`;
const STATEMENT_HERE = new RegExp(STATEMENT, "iy");
const STATEMENT_BELOW = new RegExp(String.raw`\n[ \t]*(?!#)(?=${STATEMENT})`, "gi");

export function parseWapiq(source: Source): Script {
  const tokens = new TokenScanner(source);
  const script: Script = {
    includes: [],
    definitions: [],
    queries: [],
    errors: [],
    warnings: tokens.warnings,
    brokenNames: [],
  };
  tokens.skipBlanks();
  while (!tokens.done && script.errors.length < MOST_ERRORS) {
    const start = tokens.position;
    try {
      parseStatement(tokens, script);
    } catch (error) {
      if (!(error instanceof BarbError)) throw error;
      script.errors.push(error);
      script.brokenNames.push(/[^\s"`]+/.exec(source.text.slice(start, start + 200))?.[0] ?? "");
      // Quotes cannot be trusted after an error, so the next statement is found by its looks.
      STATEMENT_BELOW.lastIndex = start;
      const hasNext = STATEMENT_BELOW.test(source.text);
      tokens.position = hasNext ? STATEMENT_BELOW.lastIndex : source.text.length;
      tokens.skipBlanks();
    }
  }
  return script;
}

function parseStatement(tokens: TokenScanner, script: Script): void {
  if (tokens.take(";")) return;
  if (tokens.eat("^")) {
    script.includes.push(parseInclude(tokens));
    return;
  }
  if (tokens.peek() === "/") script.queries.push(parseQuery(tokens));
  else script.definitions.push(parseDefinition(tokens));
  if (tokens.done || tokens.take(";")) return;
  if (!tokens.sees(STATEMENT_HERE)) throw tokens.expected(";");
  const hint = "every definition and every query ends with one";
  throw tokens.error("expected ;", hint, tokens.span(tokens.lastEnd, tokens.lastEnd));
}

function parseInclude(tokens: TokenScanner): Name {
  tokens.skipSpaces();
  if (tokens.atQuote) return tokens.name("a file's name");
  const start = tokens.position;
  const text = tokens.match(/[^\s;#]+/y);
  if (text === undefined) {
    throw tokens.error("expected a file's name after ^", "^Name includes Name.wapiq");
  }
  const span = tokens.span(start);
  tokens.skipBlanks();
  return { text, span };
}

function parseDefinition(tokens: TokenScanner): Definition {
  if (!tokens.atName) {
    throw tokens.expected(
      "a definition, a query or an include",
      'they start as "Name" API, /action FOR Map and ^File; a comment starts with #',
    );
  }
  const name = tokens.name("a definition's name");
  if (tokens.wordAhead()?.toUpperCase() === "FOR") {
    throw tokens.error("a query starts with /", `write /${textOf(name.span)} FOR`, name.span);
  }
  const kind = tokens.keyword(KINDS);
  if (kind === "API") return parseApi(tokens, name);
  return kind === "MAP" ? parseMap(tokens, name) : parseAction(tokens, name, kind);
}

function parseApi(tokens: TokenScanner, name: Name): Api {
  let path: UrlPath = { parts: [], span: name.span };
  let args: Argument[] = [];
  parseSettings(tokens, {
    path: () => {
      path = parseUrlPath(tokens.quoted("the API's URL"));
    },
    args: () => {
      args = [];
      tokens.block("{", "}", () => args.push(parseArgument(tokens, false)));
    },
  });
  warnOfRepeats(tokens, args.map((argument) => argument.name), "the last counts");
  return { kind: "API", name, path, args };
}

function parseAction(tokens: TokenScanner, name: Name, method: string): Action {
  let path: UrlPath | undefined;
  const lists: Record<"query" | "head" | "body", Name[]> = { query: [], head: [], body: [] };
  const readList = (list: Name[]) => (): void =>
    tokens.block("[", "]", () => list.push(tokens.name("a parameter's name")));
  parseSettings(tokens, {
    path: () => {
      path = parseUrlPath(tokens.quoted("the action's path"));
    },
    type: () => parseType(tokens),
    query: readList(lists.query),
    head: readList(lists.head),
    body: readList(lists.body),
  });
  const [query, head, body] = Object.values(lists).map((list) => {
    warnOfRepeats(tokens, list, "it is sent once");
    return lastOfEach(list, (it) => it);
  });
  return { kind: "action", name, method, path, query, head, body };
}

/** A block of keywords, each followed by what its reader takes. */
function parseSettings(tokens: TokenScanner, readers: Record<string, () => unknown>): void {
  const seen: Name[] = [];
  tokens.block("{", "}", () => {
    const start = tokens.position;
    const text = tokens.keyword(Object.keys(readers));
    seen.push({ text, span: tokens.span(start, tokens.lastEnd) });
    readers[text]();
  });
  const isList = ({ text }: Name): boolean => /query|head|body/.test(text);
  warnOfRepeats(tokens, seen.filter(isList), "both count");
  warnOfRepeats(tokens, seen.filter((it) => !isList(it)), "the last counts");
}

function parseType(tokens: TokenScanner): void {
  const span = tokens.quoted("the response's type");
  const type = plainText(span).toLowerCase();
  const hint = "write type `json`, or no type";
  if (type === "xml") throw tokens.error("only JSON responses can be mapped", hint, span);
  if (type !== "json") tokens.warnings.push(tokens.error("this is read as JSON", hint, span));
}

function parseMap(tokens: TokenScanner, name: Name): RowMap {
  const api = tokens.name("the name of the map's API");
  const mappings: Mapping[] = [];
  tokens.block("{", "}", () => {
    const action = tokens.name("an action's name");
    const fields: Field[] = [];
    tokens.block("{", "}", () => {
      fields.push({ name: tokens.name("a field's name"), selector: parseSelector(tokens) });
    });
    warnOfRepeats(tokens, fields.map((field) => field.name), "the last counts");
    mappings.push({ action, fields: lastOfEach(fields, (field) => field.name) });
  });
  warnOfRepeats(tokens, mappings.map((mapping) => mapping.action), "the first counts");
  return { kind: "map", name, api, mappings };
}

function parseSelector(tokens: TokenScanner): Selector {
  if (!tokens.eat("@")) return { keys: parseKeys(tokens.quoted("a dotted path or @ indexes")) };
  const indexes: (number | null)[] = [];
  do {
    const digits = tokens.match(/[ \t]*-?\d+/y);
    indexes.push(digits === undefined ? null : Number(digits));
  } while (tokens.eat(","));
  if (!tokens.sees(/[ \t\n"`}#;]|$/y)) {
    throw tokens.expected("an index", "write whole numbers with commas between them, as in @0,3");
  }
  tokens.skipBlanks();
  return { indexes };
}

function parseQuery(tokens: TokenScanner): Query {
  const start = tokens.position;
  if (tokens.sees(/\/[/*]/y)) throw tokens.expected("a query", "a comment starts with #");
  tokens.take("/");
  const action = tokens.name("an action's name", true);
  tokens.keyword(["FOR"]);
  const map = tokens.name("a map's name", true);
  const span = tokens.span(start, tokens.lastEnd);
  const conditions: Argument[] = [];
  const atCondition = (): boolean => tokens.atName && !tokens.sees(STATEMENT_HERE);
  if (atCondition()) {
    const word = tokens.wordAhead() ?? "";
    if (word.toUpperCase() !== "WHERE") {
      throw tokens.expected("WHERE or ;", didYouMean(word, ["WHERE"]) ?? "conditions follow WHERE");
    }
    tokens.take(word);
    while (atCondition()) conditions.push(parseArgument(tokens, true));
  }
  warnOfRepeats(tokens, conditions.map((condition) => condition.name), "the last counts");
  return { action, map, conditions, span };
}

function parseArgument(tokens: TokenScanner, isInQuery: boolean): Argument {
  const name = tokens.name("a parameter's name", isInQuery);
  if (!tokens.atQuote && name.text.toUpperCase() === "AND") {
    throw tokens.error("conditions are not joined by AND", "white space is enough", name.span);
  }
  if (tokens.sees(/[=:]/y)) throw tokens.expected(`the value of ${name.text}`);
  return { name, value: parseValue(tokens.quoted(`the value of ${name.text}`)) };
}

function lastOfEach<Item>(items: readonly Item[], nameOf: (item: Item) => Name): Item[] {
  return [...new Map(items.map((item) => [nameOf(item).text, item])).values()];
}

function warnOfRepeats(tokens: TokenScanner, names: readonly Name[], outcome: string): void {
  const first = new Map<string, Name>();
  for (const name of names) {
    const earlier = first.get(name.text);
    if (earlier && tokens.warnings.length < MOST_ERRORS) {
      const hint = `keep either this one or the one on line ${locate(earlier.span).line}`;
      const message = `${name.text} is given twice, and ${outcome}`;
      tokens.warnings.push(tokens.error(message, hint, name.span));
    }
    first.set(name.text, name);
  }
}
