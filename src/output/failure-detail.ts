import { isBinary } from "../http/body/charset.ts";
import { parseMediaType } from "../http/body/media-type.ts";
import { type ResponseHead, statusLine } from "../http/response.ts";
import type { BodyInput } from "../http/body/body-json.ts";

const MOST_LINES = 5;
const MOST_CHARACTERS = 400;

/** What was asked and what came, in a few lines and with secrets masked. */
export function failureDetail(head: ResponseHead, body: BodyInput): string {
  const { method, url, secrets } = head.request;
  const exchange = secrets.mask(`${method} ${url.href} answered ${statusLine(head)}`);
  if (body.bytes.length === 0) return `${exchange}, with no body`;
  if (isBinary(body.bytes, parseMediaType(body.contentType), false)) {
    return `${exchange}, with binary data`;
  }
  // A token in a login's answer has not been captured, and so is not known as one.
  const text = secrets.maskStart(body.tryJson()?.text ?? body.text()).trim().replace(
    /"([\w.-]{1,60})"\s*:\s*"(?:[^"\\]|\\.)*"?/g,
    (whole, key: string) => secrets.isSecretName(key) ? `"${key}":"***"` : whole,
  );
  const start = text.slice(0, MOST_CHARACTERS).split(/\r?\n/, MOST_LINES).join("\n");
  return `${exchange}:\n${start}${
    start.length < text.replaceAll("\r\n", "\n").length ? "..." : ""
  }`;
}
