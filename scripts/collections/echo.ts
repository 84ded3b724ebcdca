// A server for any collection. It tells each request what arrived, much as Postman's echo does.
import { gzipSync } from "node:zlib";
import { type Arrived, OWN_HEADERS } from "./compare.ts";

export function echo({ method, path, headers, body }: Arrived, origin: string): Response {
  const url = new URL(origin + path);
  const { pathname, searchParams: query } = url;
  const type = headers.get("content-type") ?? "";
  const cookies = (headers.get("cookie") ?? "").split("; ").filter(Boolean);
  const redirect = (location: string, status = 302, more: string[][] = []): Response =>
    new Response(null, { status, headers: [["location", location], ...more] });
  const status = Number(/^\/status\/([2-5]\d\d)$/.exec(pathname)?.[1] ?? 200);
  if (status === 204 || status === 205 || status === 304) return new Response(null, { status });
  if (pathname === "/redirect-to") {
    const target = new URL(query.get("url") ?? "/", origin);
    return redirect(target.pathname + target.search, Number(query.get("status_code") ?? 302));
  }
  if (pathname === "/cookies/set" || pathname === "/cookies/delete") {
    const end = pathname.endsWith("set") ? "" : "; Max-Age=0";
    const lines = [...query].map((pair) => ["set-cookie", `${pair.join("=")}; Path=/${end}`]);
    return redirect("/cookies", 302, lines);
  }
  if (pathname === "/text") {
    return new Response(query.get("body"), { headers: { "content-type": query.get("type")! } });
  }
  const isForm = type.includes("urlencoded");
  const json = isForm ? grouped(new URLSearchParams(body)) : parsed(body);
  const shown = [...headers].filter(([name]) => !OWN_HEADERS.test(name))
    .map(([name, value]) => [name, value.replace(/; boundary=.*/, "")]);
  const answer = JSON.stringify({
    ...!isForm && !Array.isArray(json) && typeof json === "object" && json,
    id: 1,
    status,
    method,
    args: grouped(query),
    data: json ?? (type.includes("multipart") ? {} : body),
    form: isForm ? json : grouped(partsOf(body, /\bname="([^"]*)"\r\n/)),
    files: grouped(partsOf(body, /\bfilename="([^"]*)"/)),
    json: json ?? null,
    cookies: Object.fromEntries(cookies.map((pair) => pair.split("="))),
    authenticated: headers.has("authorization"),
    headers: Object.fromEntries(shown),
    url: url.href,
  });
  const sent = new Headers(pathname === "/response-headers" ? query : undefined);
  sent.set("content-type", "application/json; charset=utf-8");
  // Or the runtime would compress the answer as it sees fit.
  sent.set("cache-control", "no-transform");
  if (pathname === "/gzip") sent.set("content-encoding", "gzip");
  return new Response(pathname === "/gzip" ? new Uint8Array(gzipSync(answer)) : answer, {
    status,
    headers: sent,
  });
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function grouped(pairs: Iterable<string[]>): Record<string, unknown> {
  const groups = Map.groupBy(pairs, ([name]) => name);
  return Object.fromEntries(Array.from(groups, ([name, all]) => [
    name,
    all.length > 1 ? all.map(([, value]) => value) : all[0][1],
  ]));
}

function partsOf(body: string, name: RegExp): string[][] {
  return Array.from(body.matchAll(/(Content-Disposition:.*?\r\n)\r\n(.*?)\r\n--/gs))
    .filter(([, head]) => name.test(head)).map(([, head, text]) => [name.exec(head)![1], text]);
}
