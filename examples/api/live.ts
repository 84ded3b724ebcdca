import { failure } from "./answers.ts";

/** Tells those who listen of each new order: as server-sent events, or by a GraphQL subscription. */
export class OrderNews {
  readonly #listeners = new Set<(order: string) => void>();

  tell(order: string): void {
    for (const listener of this.#listeners) listener(order);
  }

  events(): Response {
    let listener: (order: string) => void;
    const body = new ReadableStream<Uint8Array>({
      start: (controller) => {
        const write = (text: string): void => controller.enqueue(new TextEncoder().encode(text));
        listener = (order) => write(`event: order\ndata: ${order}\n\n`);
        this.#listeners.add(listener);
        write('id: 1\nevent: hello\ndata: {"shop":"open"}\n\n');
      },
      cancel: () => void this.#listeners.delete(listener),
    });
    return new Response(body, { headers: { "content-type": "text/event-stream" } });
  }

  /** The protocol graphql-transport-ws, with one subscription: `orderAdded`. */
  subscriptions(request: Request): Response {
    return converse(request, "graphql-transport-ws", ({ type, id }, socket) => {
      if (type === "connection_init") return { type: "connection_ack" };
      if (type === "ping") return { type: "pong" };
      if (type !== "subscribe") return undefined;
      const listener = (order: string): void => {
        const data = { orderAdded: { id: JSON.parse(order).id } };
        if (socket.readyState !== WebSocket.OPEN) this.#listeners.delete(listener);
        else socket.send(JSON.stringify({ id, type: "next", payload: { data } }));
      };
      this.#listeners.add(listener);
      return undefined;
    });
  }
}

export function chat(request: Request): Response {
  return converse(request, undefined, ({ op, room, seat, text }) => {
    if (op === "join") return { op: "joined", room, seat: 7 };
    return op === "say" ? { op: "said", seat, text } : { op: "error" };
  });
}

/** Answers each JSON message of a WebSocket with what `reply` gives. */
function converse(
  request: Request,
  protocol: string | undefined,
  reply: (message: Record<string, unknown>, socket: WebSocket) => object | undefined,
): Response {
  const offered = request.headers.get("sec-websocket-protocol");
  if (!request.headers.has("upgrade") || (protocol && offered !== protocol)) {
    return failure(400, `this is a WebSocket${protocol ? `, of the subprotocol ${protocol}` : ""}`);
  }
  const { socket, response } = Deno.upgradeWebSocket(request, { protocol });
  socket.onmessage = ({ data }): void => {
    try {
      const answer = reply(JSON.parse(data), socket);
      if (answer) socket.send(JSON.stringify(answer));
    } catch {
      socket.close(4400, "not a JSON object");
    }
  };
  return response;
}
