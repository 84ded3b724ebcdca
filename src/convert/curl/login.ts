// The lines for -u, alone or with --digest or --aws-sigv4.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { bytesOf, hasVariable, variableMark } from "../marked-text.ts";
import { directive, header, type Line } from "../request.ts";
import { fitsLineAlone } from "../write/template-text.ts";
import type { CurlRequest } from "./curl-request.ts";
import type { Word } from "./shell.ts";

export const SESSION_TOKEN_HEADER = /^x-amz-security-token$/i;

export function loginLines(request: CurlRequest, log: Log): Line[] {
  const { login, scheme } = request;
  if (!login) return [];
  const text = withPassword(login, log);
  if (!fitsLineAlone(text)) {
    if (!scheme && !hasVariable(text)) {
      return [header("Authorization", `Basic ${bytesOf(text).toBase64()}`)];
    }
    throw inputError("a line cannot hold this login", login.span, "put all of it in one variable");
  }
  const lines = scheme?.name === "aws-sigv4"
    ? awsLines(request, scheme, { ...login, text })
    : [directive("auth", `${scheme?.name ?? "basic"} ${text}`)];
  return lines.map((line) => ({ ...line, at: login.span }));
}

function withPassword({ text, span }: Word, log: Log): string {
  if (text.includes(":") || hasVariable(text)) return text;
  log("warning", "curl would ask for the password; the file reads the variable PASSWORD", {
    at: span,
  });
  return `${text}:${variableMark("PASSWORD")}`;
}

function awsLines({ url, headers }: CurlRequest, option: Word, login: Word): Line[] {
  // Without them, curl takes the service and the region from the host's first two labels.
  const [, firstLabel, secondLabel] = /:\/\/([\w-]+)\.([\w-]+)\./.exec(url.text) ?? [];
  const [provider, prefix = "amz", region = secondLabel, service = firstLabel] = option.text.split(
    ":",
  );
  if (
    `${provider}:${prefix}`.toLowerCase() !== "aws:amz" || !region || !service ||
    !/^\S+$/.test(region + service)
  ) {
    const hint = "write --aws-sigv4 aws:amz:REGION:SERVICE";
    throw inputError("barb signs only for AWS, with a region and a service", option.span, hint);
  }
  const [, id, secret] = /^([^:]+):(.+)$/.exec(login.text) ?? [];
  if (id === undefined) {
    const hint = 'write -u "$AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY"';
    throw inputError("the key and its secret have to stand apart", login.span, hint);
  }
  const token = headers.find(({ name }) => SESSION_TOKEN_HEADER.test(name))?.value;
  const keys = { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret, AWS_SESSION_TOKEN: token };
  const sets = Object.entries(keys)
    .filter(([name, value]) => value && value !== variableMark(name))
    .map(([name, value]) => directive("set", `${name} = ${value}`));
  return [...sets, directive("auth", `aws ${region} ${service}`)];
}
