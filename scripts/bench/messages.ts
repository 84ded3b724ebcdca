import { createHash } from "node:crypto";
import { barb, type MemoryWork } from "./work.ts";

const FRAMES_PER_WRITE = 1000;

/** A WebSocket that sends so many small messages, as fast as they are taken. Gives its URL. */
function serveMessages(count: number): string {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  listener.unref();
  (async () => {
    for await (const socket of listener) flood(socket, count).catch(() => {});
  })();
  return `ws://127.0.0.1:${listener.addr.port}/`;
}

async function flood(given: Deno.Conn, count: number): Promise<void> {
  using socket = given;
  const buffer = new Uint8Array(4096);
  const write = async (latin1: string): Promise<void> => {
    const bytes = new Uint8Array(latin1.length).map((_, at) => latin1.charCodeAt(at));
    for (let at = 0; at < bytes.length;) at += await socket.write(bytes.subarray(at));
  };
  const head = new TextDecoder().decode(buffer.subarray(0, await socket.read(buffer) ?? 0));
  const key = `${/key: (\S+)/i.exec(head)![1]}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
  await write(
    "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
      `Sec-WebSocket-Accept: ${createHash("sha1").update(key).digest("base64")}\r\n\r\n`,
  );
  for (let id = 1, frames = ""; id <= count; id++) {
    const text = `{"id":${id},"name":"item-${id}","price":2.5}`;
    frames += `\x81${String.fromCharCode(text.length)}${text}`;
    if (id % FRAMES_PER_WRITE > 0 && id < count) continue;
    await write(frames);
    frames = "";
  }
  await write("\x88\x02\x03\xe8");
  await socket.read(buffer);
}

function messages(count: number, stalls: boolean): MemoryWork {
  const reader = stalls ? ", to a reader that stalls for 4 s" : "";
  return {
    id: "messages",
    title: `${count.toLocaleString("en")} WebSocket messages through a filter${reader}`,
    mostMemory: 150,
    setUp: () => [
      { ...barb(serveMessages(count), "--jq", ".id"), ...stalls && { tidy: "{ sleep 4; cat; }" } },
      `seq ${count}`,
    ],
  };
}

export const MESSAGES: readonly MemoryWork[] = [
  messages(1_000_000, false),
  messages(1_000_000, true),
  messages(3_000_000, false),
];
