import type { HttpRequest } from "../http/request.ts";
import { joinBytes, toBytes } from "../base/bytes.ts";
import { formatSize } from "../base/units.ts";

/** A request as `--dry-run` prints it, ended by an empty line. Files are named, not read. */
export function requestText({ method, headers, body = [] }: HttpRequest, url: string): Uint8Array {
  const lines = [`${method} ${url}`, ...headers.map(([name, value]) => `${name}: ${value}`)];
  const content = joinBytes(
    body.map((part) =>
      part instanceof Uint8Array ? part : toBytes(`<${part.path}, ${formatSize(part.size)}>`)
    ),
  );
  const end = content.length === 0 ? "" : content.at(-1) === 0x0a ? "\n" : "\n\n";
  return joinBytes([toBytes(`${lines.join("\n")}\n\n`), content, toBytes(end)]);
}
