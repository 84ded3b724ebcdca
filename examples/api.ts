// A small shop on loopback for the examples to talk to. Usage: api.ts [PORT]; 0 is any free port.

const NAMES = "hammer rake kettle chisel trowel whisk saw hose ladle drill shears sieve".split(" ");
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

function json(text: string, status: number = 200): Response {
  return new Response(text, { status, headers: { "content-type": "application/json" } });
}

function page(number: number): Response {
  const items = NAMES.map((name, index) => ({ id: index + 1, name }))
    .slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE);
  const next = number * PAGE_SIZE < NAMES.length ? `/items?page=${number + 1}` : null;
  return json(JSON.stringify({ items, next }));
}

function catalog(query: URLSearchParams): Response {
  const ids = NAMES.map((_, index) => index + 1)
    .filter((id) => !query.get("tag") || tagOf(id) === query.get("tag"))
    .slice(0, Number(query.get("limit") || NAMES.length));
  return json(`{"shop":"Example Hardware","items":[${ids.map(itemText).join(",")}]}`);
}

export function startApi(port: number): Deno.HttpServer<Deno.NetAddr> {
  const tokens = new Set<string>();

  async function logIn(request: Request): Promise<Response> {
    const login = await request.json().catch(() => undefined);
    if (login?.user !== "demo" || login.password !== "open-sesame") {
      return json('{"error":"wrong user or password"}', 401);
    }
    const token = crypto.randomUUID();
    tokens.add(`Bearer ${token}`);
    return json(JSON.stringify({ token }));
  }

  return Deno.serve({ hostname: "127.0.0.1", port, onListen() {} }, (request) => {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname === "/login" && request.method === "POST") return logIn(request);
    const [, list, id] = /^\/(items|catalog)(?:\/(\d+))?$/.exec(pathname) ?? [];
    if (list === "items" && !tokens.has(request.headers.get("authorization") ?? "")) {
      return json('{"error":"log in first"}', 401);
    }
    if (!list || (id && !NAMES[Number(id) - 1])) return json('{"error":"not found"}', 404);
    if (id) return json(itemText(Number(id)));
    return list === "items" ? page(Number(searchParams.get("page") ?? 1)) : catalog(searchParams);
  });
}

if (import.meta.main) {
  const { addr } = startApi(Number(Deno.args[0] ?? 8000));
  console.log(`http://127.0.0.1:${addr.port}`);
}
