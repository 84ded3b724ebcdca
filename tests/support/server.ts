/** A request as it arrived. */
export interface Seen {
  method: string;
  /** The path with its query. */
  path: string;
  url: URL;
  headers: Headers;
  body: string;
  bytes: Uint8Array;
}

export type Handler = (request: Seen, index: number) => Response | Promise<Response>;

export interface Server {
  /** The origin, with no slash at its end. */
  url: string;
  port: number;
  requests: Seen[];
  /** Each request as `METHOD /path`. */
  readonly lines: string[];
  close(): Promise<void>;
}

/** A response whose body is exactly this text. */
export function json(text: string, status = 200, headers: Record<string, string> = {}) {
  return new Response(text, {
    status,
    headers: { "content-type": "application/json", ...headers },
  });
}

/** Answers by path with JSON text or a handler, and with 404 elsewhere. */
export function routes(table: Record<string, string | Handler>): Handler {
  return (request, index) => {
    const route = table[request.url.pathname];
    if (route === undefined) return json('{"error":"not found"}', 404);
    return typeof route === "string" ? json(route) : route(request, index);
  };
}

/** Starts a loopback server that records what it gets. */
export function serve(handler: Handler, options = {}): Server {
  const requests: Seen[] = [];
  const stop = new AbortController();
  const stopped = new Promise<Response>((resolve) => {
    stop.signal.addEventListener("abort", () => resolve(new Response(null, { status: 503 })));
  });
  const settings = {
    hostname: "127.0.0.1",
    port: 0,
    onListen() {},
    signal: stop.signal,
    ...options,
  };
  const server = Deno.serve(settings, async (request) => {
    const { method } = request;
    const headers = new Headers(request.headers);
    const url = new URL(request.url);
    const bytes = await request.bytes();
    const body = new TextDecoder().decode(bytes);
    const seen = { method, path: url.pathname + url.search, url, headers, body, bytes };
    // A handler that never answers must not keep the server from closing.
    return await Promise.race([handler(seen, requests.push(seen) - 1), stopped]);
  });
  const { port } = server.addr;
  return {
    url: `${"cert" in options ? "https" : "http"}://127.0.0.1:${port}`,
    port,
    requests,
    get lines() {
      return requests.map(({ method, path }) => `${method} ${path}`);
    },
    async close() {
      stop.abort();
      await server.finished;
    },
  };
}
