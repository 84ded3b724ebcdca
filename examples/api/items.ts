// The shop's stock, which never changes, in each form that the examples read.
import { failure, json, objectIn, plainText } from "./answers.ts";

const NAMES = "hammer rake kettle chisel trowel whisk saw hose ladle drill shears sieve".split(" ");
const ITEMS = NAMES.map((name, index) => ({ id: index + 1, name }));
const TAGS = ["tool", "garden", "kitchen"];
const PAGE_SIZE = 5;

/** Built as text, since `JSON.stringify` would turn 2.50 into 2.5 and round the serial number. */
function itemText(id: number): string {
  const maker = id % 2 === 1 ? ',"maker":{"name":"Example Works","country":"NZ"}' : "";
  return `{"id":${id},"name":"${NAMES[id - 1]}","price":${(id * 2.5).toFixed(2)},` +
    `"serial":${9007199254740992n + BigInt(id)},"tags":["${tagOf(id)}"]${maker}}`;
}

function tagOf(id: number): string {
  return TAGS[(id - 1) % TAGS.length];
}

export function item(id: number): Response {
  return NAMES[id - 1] ? json(itemText(id)) : failure(404, "not found");
}

export function label(id: number): Response {
  return NAMES[id - 1] ? plainText(`${NAMES[id - 1]}\n`) : failure(404, "not found");
}

export function page(number: number): Response {
  const items = ITEMS.slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE);
  const next = number * PAGE_SIZE < NAMES.length ? `/items?page=${number + 1}` : null;
  return json(JSON.stringify({ items, next }));
}

export function catalog(query: URLSearchParams): Response {
  const ids = ITEMS.map(({ id }) => id)
    .filter((id) => !query.get("tag") || tagOf(id) === query.get("tag"));
  const offset = Number(query.get("offset")) || 0;
  const shown = ids.slice(offset, offset + Number(query.get("limit") || NAMES.length));
  const position = query.has("offset") ? `,"offset":${offset},"total":${ids.length}` : "";
  return json(`{"shop":"Example Hardware","items":[${shown.map(itemText).join(",")}]${position}}`);
}

export function feed(): Response {
  const items = ITEMS.slice(0, 3).map(({ id, name }) =>
    `<item id="${id}"><name>${name}</name></item>`
  );
  const headers = { "content-type": "application/xml" };
  return new Response(`<items>${items.join("")}</items>\n`, { headers });
}

/** It answers any query with a page of items, after the one that the variable `after` names. */
export async function graphql(request: Request): Promise<Response> {
  const body = await objectIn(request);
  if (typeof body?.query !== "string") return json('{"errors":[{"message":"no query"}]}', 400);
  const start = Number(Object(body.variables).after) || 0;
  const end = start + PAGE_SIZE;
  const pageInfo = { endCursor: end < ITEMS.length ? String(end) : null };
  return json(JSON.stringify({ data: { items: { nodes: ITEMS.slice(start, end), pageInfo } } }));
}
