// Generates `.bru` requests, with what each one says.
import * as fc from "fast-check";
import type { Pair, Request } from "../../../src/languages/bruno/format/model.ts";

const textOf = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((parts) => parts.join("").trim());
const PIECES = [...'ab é😀:{}~@"#[]()|\t', "{{v}}", "//"];
const line = textOf(PIECES, 8).filter((text) => text !== "[");
const lines = fc.array(line, { minLength: 2, maxLength: 4 }).map((all) => all.join("\n").trim());
const name = textOf([...'ab-é :{}"'], 5).filter((text) => text !== "");
const pair = fc.record({ name, value: fc.oneof(line, lines), isEnabled: fc.boolean() });
const note = fc.constantFrom(
  "",
  "  @description('a: (b)')\n",
  '  @description("it\'s \\"x\\"")\n  @other\n',
  "  @description('''\n    a: b\n  ''')\n",
  "\n",
);
const entries = fc.array(fc.tuple(pair, note), { maxLength: 4 });

function entryText([{ name, value, isEnabled }, before]: [ValueOf<typeof pair>, string]) {
  const key = /[ :{}"]/.test(name) ? `"${name.replaceAll('"', '\\"')}"` : name;
  const text = value.includes("\n") ? `'''\n${value.replace(/^/gm, "    ")}\n  '''` : value;
  return `${before}  ${isEnabled ? "" : "~"}${key}: ${text}\n`;
}

type ValueOf<Made> = Made extends fc.Arbitrary<infer Value> ? Value : never;

export const generatedRequest = fc.record({
  method: fc.constantFrom("get", "post", "delete"),
  url: line,
  headers: entries,
  variables: entries,
  body: lines.filter((text) => text !== ""),
  tags: fc.array(fc.stringMatching(/^[a-z_-]{1,4}$/), { minLength: 1, maxLength: 3 }),
  gap: fc.constantFrom("", "\n", " \n\n"),
}).map(({ method, url, headers, variables, body, tags, gap }) => ({
  text: [
    `meta {\n  name: a\n  tags: [\n${tags.map((tag) => `    ${tag}\n`).join("")}  ]\n}\n`,
    `${method} {\n  url: ${url}\n  body: text\n}\n`,
    `headers {\n${headers.map(entryText).join("")}}\n`,
    `body:text {\n${body.replace(/^/gm, "  ")}\n}\n`,
    `vars:pre-request {\n${variables.map(entryText).join("")}}\n`,
  ].join(gap),
  meant: {
    method: method.toUpperCase(),
    url,
    tags,
    body,
    headers: headers.map(([it]) => ({ ...it })),
    variables: variables.map(([it]) => ({ ...it })),
  },
}));

export const plainPair = ({ name, value, isEnabled }: Pair<unknown>) => ({
  name,
  value,
  isEnabled,
});

/** The same facts of a request that barb has read. */
export function factsOf({ method, url, tags, body, headers, variables }: Request) {
  return {
    method,
    url,
    tags,
    body: "text" in body ? body.text : undefined,
    headers: headers.map(plainPair),
    variables: variables.map(plainPair),
  };
}
