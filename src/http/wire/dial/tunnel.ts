// Asks a proxy for a way through to a server: CONNECT (RFC 9110) or SOCKS5 (RFC 1928 and 1929).
import { joinBytes, toBytes } from "../../../base/bytes.ts";
import { inputError } from "../../../base/error.ts";
import { fieldLines, requestLine } from "../http1/request-head.ts";
import { bytesOf } from "../../header-bytes.ts";
import { loginOf } from "../../request.ts";
import { statusPhrase } from "../../status-phrase.ts";
import { WireFailure } from "../failure.ts";
import { ResponseParser } from "../http1/response-parser.ts";
import { hostOf, portOf, type Socket, writeAll } from "../socket.ts";
import { USER_AGENT } from "../transport.ts";
import { addressBytes } from "./address.ts";
import { proxyLogin } from "./proxy.ts";

const REFUSED = "the proxy refused to connect to the server";
const LOGIN_HINT = "give its login in its URL, as user:password@HOST:PORT";
const SOCKS = 5;
const NO_LOGIN = 0;
const PASSWORD = 2;
const [IPV4, NAME, IPV6] = [1, 3, 4];
const SOCKS_FAULTS = [
  "a general failure",
  "that its rules forbid it",
  "that the network cannot be reached",
  "that the host cannot be reached",
  "that the connection was refused",
  "a time-out",
  "that it does not support the command",
  "that it does not support that kind of address",
];

export async function connectThroughHttp(socket: Socket, proxy: URL, server: URL): Promise<void> {
  const target = `${server.hostname}:${portOf(server)}`;
  const login = proxyLogin(proxy);
  const head = requestLine("CONNECT", target) + fieldLines([
    ["Host", target],
    ["User-Agent", USER_AGENT],
    ...login,
  ]);
  await writeAll(socket, bytesOf(head));
  const parser = new ResponseParser("CONNECT");
  const buffer = new Uint8Array(4096);
  while (!parser.head && !parser.fault) {
    const count = await socket.read(buffer);
    if (count === null) parser.end();
    else parser.push(buffer.subarray(0, count));
  }
  if (!parser.head) throw new WireFailure(REFUSED, "unsent", "it gave no HTTP answer to CONNECT");
  const { status } = parser.head;
  if (status >= 200 && status < 300) return;
  if (status === 407) throw new WireFailure(REFUSED, "unsent", login[0] ? undefined : LOGIN_HINT);
  throw new WireFailure(REFUSED, "unsent", `it answered ${status} ${statusPhrase(status)}`.trim());
}

/** What to ask a SOCKS proxy for, in turn. With `socks5h` it is the proxy that looks a name up. */
export async function socksTargets(proxy: URL, server: URL): Promise<string[]> {
  const host = hostOf(server);
  if (proxy.protocol === "socks5h:" || addressBytes(host)) return [host];
  const { lookup } = await import("node:dns/promises");
  return (await lookup(host, { all: true })).map(({ address }) => address);
}

export async function connectThroughSocks(
  socket: Socket,
  proxy: URL,
  host: string,
  port: number,
): Promise<void> {
  await logIn(socket, loginOf(proxy));
  const address = addressBytes(host);
  const target = address
    ? [address.length === 4 ? IPV4 : IPV6, ...address]
    : [NAME, ...withLength(host, "host name")];
  await writeAll(socket, Uint8Array.of(SOCKS, 1, 0, ...target, port >> 8, port & 0xff));
  const [, fault] = await readExactly(socket, 2);
  if (fault !== 0) {
    const hint = `it reported ${SOCKS_FAULTS[fault - 1] ?? `error ${fault}`}`;
    throw new WireFailure(REFUSED, "unsent", hint);
  }
  // The rest is the proxy's own address and port.
  const [, kind, first] = await readExactly(socket, 3);
  const left = kind === NAME ? first : (kind === IPV6 ? 16 : 4) - 1;
  await readExactly(socket, left + 2);
}

async function logIn(socket: Socket, login: string | undefined): Promise<void> {
  const methods = login === undefined ? [NO_LOGIN] : [NO_LOGIN, PASSWORD];
  await writeAll(socket, Uint8Array.of(SOCKS, methods.length, ...methods));
  const [version, method] = await readExactly(socket, 2);
  if (version !== SOCKS) throw new WireFailure("the proxy does not speak SOCKS5", "unsent");
  if (!methods.includes(method)) {
    const hint = login === undefined ? LOGIN_HINT : "it takes no login by password";
    throw new WireFailure(REFUSED, "unsent", hint);
  }
  if (method === NO_LOGIN) return;
  const [user, password] = login!.split(/:(.*)/s);
  const fields = [withLength(user, "user name"), withLength(password, "password")];
  await writeAll(socket, joinBytes([Uint8Array.of(1), ...fields]));
  const [, fault] = await readExactly(socket, 2);
  if (fault !== 0) throw new WireFailure(REFUSED, "unsent", "it did not accept the login");
}

function withLength(text: string, what: string): Uint8Array {
  const bytes = toBytes(text);
  if (bytes.length > 255) throw inputError(`SOCKS5 cannot carry a ${what} of over 255 bytes`);
  return Uint8Array.of(bytes.length, ...bytes);
}

async function readExactly(socket: Socket, size: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size;) {
    const count = await socket.read(bytes.subarray(at));
    if (count === null) throw new WireFailure(REFUSED, "unsent", "it closed the connection");
    at += count;
  }
  return bytes;
}
