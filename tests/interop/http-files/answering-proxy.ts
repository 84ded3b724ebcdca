import { Buffer } from "node:buffer";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { type AddressInfo, connect, type Server } from "node:net";
import type { Duplex } from "node:stream";

export interface Proxied {
  method: string;
  url: string;
  headers: Record<string, unknown>;
  /** One character a byte. */
  body: string;
}

/** What each client adds by itself. */
const OWN_HEADERS =
  /^(?:user-agent|accept-encoding|(?:proxy-)?connection|content-length|transfer-encoding)$/;

/** A proxy that forwards nothing: it answers every request itself, also inside a tunnel. */
export async function answeringProxy(tls: { cert: string; key: string }, answer: () => Response) {
  const requests: Proxied[] = [];
  const record =
    (isSecure: boolean) => async (request: IncomingMessage, response: ServerResponse) => {
      const body = Buffer.concat(await Array.fromAsync(request)).toString("latin1");
      const headers = Object.entries(request.headers)
        .filter(([name, value]) =>
          !OWN_HEADERS.test(name) && !/^accept(?:-language)?: [*/]+$/.test(`${name}: ${value}`)
        );
      const url = (isSecure ? `https://${request.headers.host}` : "") + request.url;
      requests.push({ method: request.method!, url, headers: Object.fromEntries(headers), body });
      const given = answer();
      for (const [name, value] of given.headers) response.appendHeader(name, value);
      response.writeHead(given.status).end(await given.text());
    };
  const plain = createServer(record(false));
  const secure = createTlsServer(tls, record(true));
  const [port, securePort] = [await listen(plain), await listen(secure)];
  const tunnelEnds: Duplex[] = [];
  plain.on("connect", (_request, socket) => {
    const inner = connect(securePort, "127.0.0.1");
    for (const end of [socket, inner]) tunnelEnds.push(end.on("error", () => {}));
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(inner).pipe(socket);
  });
  return {
    url: `http://127.0.0.1:${port}`,
    /** The requests since the last call. */
    take: () => requests.splice(0),
    async close() {
      for (const end of tunnelEnds) end.destroy();
      for (const server of [plain, secure]) {
        server.closeAllConnections();
        await new Promise((resolve) => server.close(resolve));
      }
    },
  };
}

function listen(server: Server) {
  return new Promise<number>((resolve) =>
    server.listen(0, "127.0.0.1", () => resolve((server.address() as AddressInfo).port))
  );
}
