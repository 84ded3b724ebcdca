import { schemeAuthOf } from "../auth/scheme.ts";
import type { Header, HttpRequest } from "../http/request.ts";
import type { RunEvent } from "../session/events.ts";
import { toBytes } from "../base/bytes.ts";
import type { Session } from "../session/session.ts";

/** What `--dry-run` or `--curl` prints for a request. `urlText` may still hold placeholders. */
export async function showRequest(
  request: HttpRequest,
  { options, network }: Session,
  urlText: string = request.url.href,
): Promise<RunEvent> {
  if (options.show === "curl") {
    const { curlCommand } = await import("../output/curl-command.ts");
    // curl reads the file of --cookies itself.
    const sent = options.cookies || network.cookies.isEmpty
      ? request
      : await network.cookies.addTo(request);
    return { type: "text", bytes: toBytes(`${await curlCommand(sent, options)}\n`) };
  }
  const { requestText } = await import("../output/request-text.ts");
  const summary = schemeAuthOf(request)?.summary;
  const login: Header[] = summary ? [["Authorization", summary]] : [];
  const headers = [...request.headers, ...login];
  return { type: "text", bytes: requestText({ ...request, headers }, urlText) };
}
