// A small shop on loopback for the examples to talk to. Usage: api.ts [PORT]; 0 is any free port.
import { Accounts, visit } from "./api/accounts.ts";
import { failure, plainText } from "./api/answers.ts";
import { Exports } from "./api/exports.ts";
import { catalog, feed, graphql, item, label, page } from "./api/items.ts";
import { chat, OrderNews } from "./api/live.ts";
import { Notes } from "./api/notes.ts";
import { Orders } from "./api/orders.ts";

type Route = (
  asked: { request: Request; id: number; query: URLSearchParams },
) => Response | Promise<Response>;

const NEEDS_LOGIN = /^\/(?:items|notes)(?:\/ID|\/batch)?$/;

export function startApi(port: number): Deno.HttpServer<Deno.NetAddr> {
  const accounts = new Accounts();
  const notes = new Notes();
  const news = new OrderNews();
  const orders = new Orders((order) => news.tell(order));
  const jobs = new Exports();
  /** A route with no method takes any. */
  const routes: Record<string, Route | undefined> = {
    "POST /login": ({ request }) => accounts.logIn(request),
    "POST /token": ({ request }) => accounts.grantToken(request),
    "GET /visits": ({ request }) => visit(request),
    "/health": () => plainText("ok\n"),
    "/items": ({ query }) => page(Number(query.get("page") ?? 1)),
    "/items/ID": ({ id }) => item(id),
    "/catalog": ({ query }) => catalog(query),
    "/catalog/ID": ({ id }) => item(id),
    "/labels/ID.txt": ({ id }) => label(id),
    "/feed.xml": feed,
    "POST /graphql": ({ request }) => graphql(request),
    "GET /notes": () => notes.list(),
    "POST /notes": ({ request }) => notes.create(request),
    "POST /notes/batch": ({ request }) => notes.createAll(request),
    "GET /notes/ID": ({ id }) => notes.read(id),
    "PATCH /notes/ID": ({ id, request }) => notes.change(id, request),
    "DELETE /notes/ID": ({ id }) => notes.delete(id),
    "GET /orders": ({ query }) => orders.list(query),
    "POST /orders": () => orders.add(),
    "GET /orders/events": () => news.events(),
    "GET /graphql": ({ request }) => news.subscriptions(request),
    "GET /chat": ({ request }) => chat(request),
    "POST /exports": () => jobs.start(),
    "GET /exports/ID": ({ id }) => jobs.read(id),
  };

  return Deno.serve({ hostname: "127.0.0.1", port, onListen() {} }, (request) => {
    const { pathname, searchParams: query } = new URL(request.url);
    const id = Number(/\d+/.exec(pathname)?.[0]);
    const path = pathname.replace(/\d+/, "ID");
    if (NEEDS_LOGIN.test(path) && !accounts.admits(request)) return failure(401, "log in first");
    const route = routes[`${request.method} ${path}`] ?? routes[path];
    return route ? route({ request, id, query }) : failure(404, "not found");
  });
}

if (import.meta.main) {
  const { addr } = startApi(Number(Deno.args[0] ?? 8000));
  console.log(`http://127.0.0.1:${addr.port}`);
}
