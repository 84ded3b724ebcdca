// An `Authorization` header that the editors complete: they encode it, sign it or get its token.
import type { AuthContext, Credentials } from "../../auth/scheme.ts";
import { SCHEMES } from "../../auth/schemes.ts";
import { type BarbError, inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import type { LoginSpec } from "../../flow/request-spec.ts";
import { buildHeader } from "../../http/header-template.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending } from "../../vars/resolve.ts";
import { placeholdersOf, type Template } from "../../vars/template.ts";
import { spelled } from "./syntax/text.ts";
import type { WrittenHeader } from "./syntax/tree.ts";
import { userPasswordOf } from "./user-password.ts";
import { requestVariables } from "./variables/request-variables.ts";

const AWS = /^aws\s+(\S+)\s+(\S+)(.*)$/is;
const OAUTH = /^Bearer\s+\{\{\$auth\.token\(\s*["']?(.*?)["']?\s*\)\}\}$/i;
const OTHER_LOGIN =
  /^(?:(cognito|ntlm)\s+\S+\s|(oauth2|openid)(?:$|\s+(?:client|auth|pass|impl|dev)))/i;

export function unsupportedLogin({ value }: WrittenHeader): BarbError | undefined {
  const [, withWords, bare] = OTHER_LOGIN.exec(spelled(value)) ?? [];
  const scheme = withWords ?? bare;
  const hint = "get the token elsewhere, and send it as Bearer {{token}}";
  return scheme ? inputError(`barb cannot log in by ${scheme} here`, value.span, hint) : undefined;
}

/** `host` is the value of the `Host` header, if there is one. */
export function loginOf({ name, value }: WrittenHeader, url: Template, host?: Template): LoginSpec {
  return {
    templates: [value],
    async fill(variables, context): Promise<Credentials> {
      const values = requestVariables(variables);
      const isToken = (text: Template): string | undefined => OAUTH.exec(spelled(text))?.[1];
      const id = isToken(value) ?? isToken(values.pasteKnown(value));
      if (id !== undefined) {
        const { span } = placeholdersOf(value)[0];
        return (await import("./oauth.ts")).oauthCredentials(id, span, values, context);
      }
      const pieces = values.pieces(value);
      const text = hasPending(pieces) ? "" : fillText(pieces).trim();
      const pair = /^(?:basic|digest)\b/i.test(text) && userPasswordOf(values.stretches(value));
      if (pair) {
        const { credentials } = await SCHEMES[pair.scheme].load();
        return credentials({ parts: [pair.login], span: value.span }, variables, context);
      }
      const aws = AWS.exec(text);
      const address = aws ? [url, host].map((it) => it ? values.pieces(it) : []) : [];
      if (aws && !address.some(hasPending)) {
        const target = targetOf(address.map((pieces) => fillText(pieces).trim()));
        return await awsCredentials(aws, target, value.span, variables.secrets, context);
      }
      if (aws) return { headers: [["Authorization", "AWS4-HMAC-SHA256 <signature>"]] };
      return {
        headers: [buildHeader({ name: spelled(name), value: values.paste(value) }, variables)],
      };
    },
  };
}

/** The URL as the server sees it. A request may leave out the scheme, or the whole origin. */
function targetOf([url, host]: string[]): URL | null {
  const [, authority, path] = /^(?:[\w+.-]+:\/\/)?([^/?#]*)(.*)$/s.exec(url)!;
  return URL.parse(`http://${host || authority}${path}`);
}

async function awsCredentials(
  [, accessKeyId, secretAccessKey, rest]: RegExpExecArray,
  url: URL | null,
  at: Span,
  secrets: AuthContext["secrets"],
  context: AuthContext,
): Promise<Credentials> {
  secrets.add(secretAccessKey);
  const option = (name: string): string | undefined =>
    new RegExp(`\\s${name}:(\\S+)`).exec(rest)?.[1];
  const { scopeOfUrl } = await import("../../auth/aws/host-scope.ts");
  const scope = url ? scopeOfUrl(url) : {};
  const [region, service] = [option("region") ?? scope.region, option("service") ?? scope.service];
  if (region === undefined || service === undefined) {
    const what = service === undefined ? "service" : "region";
    const hint = `add ${what}:NAME to the header, as in region:eu-west-1 service:s3`;
    throw inputError(`the URL does not say which AWS ${what} this is`, at, hint);
  }
  const { awsAuth } = await import("../../auth/aws/aws.ts");
  const settings = { accessKeyId, secretAccessKey, sessionToken: option("token"), region, service };
  return { auth: awsAuth(settings, secrets, context, at) };
}
