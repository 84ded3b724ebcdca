// A browser's recording as a file for each call, numbered in the order of sending.
import { counted } from "../../base/units.ts";
import { type Fields, fieldsOf, recordsOf, stringOf } from "../../json/fields.ts";
import type { ImportInput } from "../importer.ts";
import { numbered, slug } from "../names.ts";
import { Project } from "../project.ts";
import { directive, header, type ImportedRequest, isHeader, type Line } from "../request.ts";
import { isSecretField } from "../write/secret-names.ts";
import { readBody } from "./body.ts";
import { isApiCall, isBrowserHeader, isTransportHeader } from "./noise.ts";

export function read({ document, all, checks }: ImportInput): Project {
  const project = new Project("a HAR");
  const startOf = (entry: Fields): number => Date.parse(stringOf(entry.startedDateTime)) || 0;
  const entries = recordsOf(fieldsOf(document.log).entries)
    .sort((left, right) => startOf(left) - startOf(right));
  const wanted = entries.filter((entry) => all || isApiCall(entry));
  if (wanted.length < entries.length) {
    const count = counted(entries.length - wanted.length, "request");
    project.notes.add(`Left out ${count} for pages, assets and preflights; --all keeps them.`);
  }
  const calls = wanted.filter((entry) => canSend(entry, project));
  for (const [index, entry] of calls.entries()) {
    const request = requestOf(entry, project, { all, checks });
    const name = slug(`${request.method} ${wordsOfPath(request.url)}`, "request");
    const path = `${numbered(index, calls.length, name)}.barb`;
    project.add({ path, shared: [], requests: [request] });
  }
  return project;
}

function canSend(entry: Fields, project: Project): boolean {
  const { method, url } = fieldsOf(entry.request);
  const address = URL.parse(stringOf(url));
  // The rest of a URL may hold a secret.
  const what = address?.host ? `a request to ${address.host}` : "a request";
  if (!address || !/^https?:$/.test(address.protocol) || fieldsOf(entry.response).status === 101) {
    const kind = address && !/^(?:https?|wss?):$/.test(address.protocol);
    const reason = kind || !address ? "its URL is not http or https" : "barb has no WebSocket";
    project.losses.push(`${what}: ${reason}`);
    return false;
  }
  return project.acceptsMethod(stringOf(method).toUpperCase(), what);
}

function requestOf(
  entry: Fields,
  project: Project,
  { all, checks }: Pick<ImportInput, "all" | "checks">,
): ImportedRequest {
  const request = fieldsOf(entry.request);
  const recorded = pairsOf(request.headers);
  const headers = recorded
    .filter(({ name }) => !isTransportHeader(name))
    .filter(({ name, value }) => all || !isBrowserHeader(name, value))
    .map(({ name, value }) => header(name, value));
  const length = recorded.find(({ name }) => /^content-length$/i.test(name))?.value;
  const { lines, body } = readBody(request, headers, Number(length), project);
  const url = stringOf(request.url).replace(/#.*/s, "");
  // A browser repeats in these what the URL and the headers say. Other tools have it only here.
  const query = url.includes("?") ? [] : pairsOf(request.queryString);
  const cookies = headers.some((it) => isHeader(it, "cookie")) ? [] : pairsOf(request.cookies);
  return {
    method: stringOf(request.method).toUpperCase(),
    url,
    lines: [
      ...query.map((pair): Line => ({ kind: "query", ...pair })),
      ...withOneCookie([
        ...cookies.map((it) => header("Cookie", `${it.name}=${it.value}`)),
        ...lines,
      ]),
      ...statusLines(fieldsOf(entry.response).status, checks),
    ],
    body,
  };
}

function pairsOf(list: unknown): { name: string; value: string }[] {
  return recordsOf(list).map(({ name, value }) => ({
    name: stringOf(name),
    value: stringOf(value),
  }));
}

/** HTTP/2 sends each cookie in a header of its own. */
function withOneCookie(lines: readonly Line[]): Line[] {
  const cookies = lines.filter((line) => isHeader(line, "cookie")).map(({ value }) => value);
  const others = lines.filter((line) => !isHeader(line, "cookie"));
  return cookies.length > 0 ? [header("Cookie", cookies.join("; ")), ...others] : others;
}

function statusLines(status: unknown, checks: boolean | undefined): Line[] {
  // A 304 answers a header that is left out, and 0 stands for no answer.
  if (typeof status !== "number" || !/^[2-5]\d\d$/.test(String(status)) || status === 304) {
    return [];
  }
  // The request that a redirect led to has an entry of its own.
  const options = status >= 300 && status < 400 ? [directive("option", "no-follow")] : [];
  return checks || status >= 400 ? [...options, directive("expect", `status ${status}`)] : options;
}

/** Without what may be a secret: a long word, or one after a word such as `token`. */
function wordsOfPath(url: string): string {
  const segments = new URL(url).pathname.split("/");
  return segments.filter((segment, index) =>
    !/^(?=.*\d).{8}|.{24}/.test(segment) && !isSecretField(segments[index - 1] ?? "")
  ).join(" ");
}
