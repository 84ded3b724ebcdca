import { schemeAuthOf } from "../auth/scheme.ts";
import { joinBytes, toBytes } from "../base/bytes.ts";
import { inputError } from "../base/error.ts";
import { formatSize } from "../base/units.ts";
import { type BodyPart, type Header, type HttpRequest, isWebSocket } from "../http/request.ts";
import type { Scope } from "../session/scope.ts";

/** What `--dry-run` or `--curl` prints for a request. `urlText` may still hold placeholders. */
export async function showRequest(
  request: HttpRequest,
  { mode, cookies, session: { options } }: Scope,
  urlText: string = request.url.href,
): Promise<Uint8Array> {
  if (mode === "curl") {
    if (isWebSocket(request.url)) {
      throw inputError("--curl has no command for a WebSocket", undefined, "--dry-run shows it");
    }
    const { curlCommand } = await import("./curl-command.ts");
    // curl reads the file of --cookies itself.
    const sent = options.cookies || cookies.isEmpty ? request : await cookies.addTo(request);
    return toBytes(`${await curlCommand(sent, options)}\n`);
  }
  const summary = schemeAuthOf(request)?.summary;
  const login: Header[] = summary ? [["Authorization", summary]] : [];
  const headers = [...request.headers, ...login];
  return requestText({ ...request, headers }, urlText);
}

/** A request as `--dry-run` prints it, ended by an empty line. Files are named, not read. */
function requestText({ method, headers, body, opening }: HttpRequest, url: string): Uint8Array {
  const lines = [`${method} ${url}`, ...headers.map(([name, value]) => `${name}: ${value}`)];
  return joinBytes([toBytes(`${lines.join("\n")}\n\n`), messageText(body ?? opening ?? [])]);
}

/** A body or a WebSocket's message, likewise. */
export function messageText(body: readonly BodyPart[]): Uint8Array {
  const content = joinBytes(
    body.map((part) =>
      part instanceof Uint8Array ? part : toBytes(`<${part.path}, ${formatSize(part.size)}>`)
    ),
  );
  const end = content.length === 0 ? "" : content.at(-1) === 0x0a ? "\n" : "\n\n";
  return joinBytes([content, toBytes(end)]);
}
