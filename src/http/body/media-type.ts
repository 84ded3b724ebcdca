import { extname } from "../../base/paths.ts";

export interface MediaType {
  readonly kind: "json" | "ndjson" | "sequence" | "events" | "messages" | "text" | "unknown";
  /** The declared charset, unless it is UTF-8 or one that cannot be decoded. */
  readonly charset?: string;
  /** A type of bytes, to which some servers add a charset all the same. */
  readonly isOpaque?: boolean;
  /** Each event is a record of its name, id and data, and not of its data alone. */
  readonly hasWholeEvents?: boolean;
}

const KINDS: ReadonlyArray<readonly [RegExp, MediaType["kind"]]> = [
  [/^application\/(?:x-)?(?:ndjson|jsonl|json-?lines|stream\+json)$/, "ndjson"],
  // Records for a filter. Without one they are printed as they came.
  [/[/+](?:x-)?(?:json-seq|ndjson|ldjson|jsonl|json-?lines)$/, "sequence"],
  [/^text\/event-stream$/, "events"],
  [/[/+](?:x-)?json$/, "json"],
  [/^text\/|[/+](?:x-)?(?:xml|yaml|javascript|graphql|www-form-urlencoded)$/, "text"],
];

const OPAQUE =
  /^(?:image|audio|video|font)\/|[/+.-](?:octet-stream|pdf|g?zip|tar|wasm|protobuf|cbor|msgpack)$/;

// Most runs see one type again and again.
let last: [header: string, type: MediaType] = ["", { kind: "unknown" }];

export function parseMediaType(header: string | null | undefined): MediaType {
  header ??= "";
  if (header === last[0]) return last[1];
  const essence = header.split(";", 1)[0].trim().toLowerCase();
  const kind = KINDS.find(([pattern]) => pattern.test(essence))?.[1] ?? "unknown";
  last = [header, {
    kind,
    isOpaque: kind === "unknown" && OPAQUE.test(essence),
    // Server-sent events are UTF-8, whatever they declare.
    charset: kind === "events"
      ? undefined
      : decodableCharset(/;\s*charset="?([^\s";]+)/i.exec(header)?.[1]),
  }];
  return last[1];
}

/** Whether it holds JSON values that each end with a line end, the last one too. */
export function isJsonLines({ kind }: Pick<MediaType, "kind">): boolean {
  return kind === "ndjson" || kind === "sequence";
}

export function isRecordStream(type: MediaType): boolean {
  return isJsonLines(type) || type.kind === "events" || type.kind === "messages";
}

const MESSAGES: MediaType = { kind: "messages" };

/** The type of an answer as its records are read. Those of a WebSocket are its messages. */
export function recordType(
  head: { readonly status: number; readonly headers: { readonly mediaType: MediaType } },
  hasWholeEvents?: boolean,
): MediaType {
  if (head.status === 101) return MESSAGES;
  const type = head.headers.mediaType;
  return hasWholeEvents && type.kind === "events" ? { ...type, hasWholeEvents } : type;
}

function decodableCharset(label: string | undefined): string | undefined {
  if (label === undefined || /^utf-?8$/i.test(label)) return undefined;
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

const TYPES_BY_EXTENSION: Record<string, string> = {
  ".csv": "text/csv",
  ".gif": "image/gif",
  ".gz": "application/gzip",
  ".html": "text/html",
  ".jpeg": "image/jpeg",
  ".jpg": "image/jpeg",
  ".json": "application/json",
  ".jsonl": "application/x-ndjson",
  ".ndjson": "application/x-ndjson",
  ".pdf": "application/pdf",
  ".png": "image/png",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
  ".webp": "image/webp",
  ".xml": "application/xml",
  ".zip": "application/zip",
};

export function typeOfFile(path: string): string {
  return TYPES_BY_EXTENSION[extname(path).toLowerCase()] ?? "application/octet-stream";
}

export const FORM_TYPE = "application/x-www-form-urlencoded";

export function boundaryOf(type: string): string | undefined {
  return /boundary="?([^";]+)/i.exec(type)?.[1];
}

export function isFormType(type: string | undefined): boolean {
  return type?.toLowerCase().startsWith(FORM_TYPE) === true;
}
