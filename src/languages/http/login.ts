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
const AWS_HOST = /([\w-]+)\.(?:([a-z]{2}(?:-[a-z]+)+-\d)\.)?amazonaws\.com(?:\.cn)?$/;
const AWS_REGION_FIRST = /([a-z]{2}(?:-[a-z]+)+-\d)\.([\w-]+)\.amazonaws\.com(?:\.cn)?$/;
const OAUTH = /^Bearer\s+\{\{\$auth\.token\(\s*["']?(.*?)["']?\s*\)\}\}$/i;
const OTHER_LOGIN =
  /^(?:(cognito|ntlm)\s+\S+\s|(oauth2|openid)(?:$|\s+(?:client|auth|pass|impl|dev)))/i;

export function unsupportedLogin({ value }: WrittenHeader): BarbError | undefined {
  const [, withWords, bare] = OTHER_LOGIN.exec(spelled(value)) ?? [];
  const scheme = withWords ?? bare;
  const hint = "get the token elsewhere, and send it as Bearer {{token}}";
  return scheme ? inputError(`barb cannot log in by ${scheme} here`, value.span, hint) : undefined;
}

export function loginOf({ name, value }: WrittenHeader, url: Template): LoginSpec {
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
      const address = aws ? values.pieces(url) : [];
      if (aws && !hasPending(address)) {
        return await awsCredentials(aws, fillText(address), value.span, variables.secrets, context);
      }
      if (aws) return { headers: [["Authorization", "AWS4-HMAC-SHA256 <signature>"]] };
      return {
        headers: [buildHeader({ name: spelled(name), value: values.paste(value) }, variables)],
      };
    },
  };
}

async function awsCredentials(
  [, accessKeyId, secretAccessKey, rest]: RegExpExecArray,
  url: string,
  at: Span,
  secrets: AuthContext["secrets"],
  context: AuthContext,
): Promise<Credentials> {
  secrets.add(secretAccessKey);
  const option = (name: string): string | undefined =>
    new RegExp(`\\s${name}:(\\S+)`).exec(rest)?.[1];
  const host = /^(?:\w+:\/\/)?([^/:?]*)/.exec(url)![1];
  const [, firstRegion, lastService] = AWS_REGION_FIRST.exec(host) ?? [];
  const [, firstService, lastRegion] = AWS_HOST.exec(host) ?? [];
  const service = option("service") ?? lastService ?? firstService;
  const region = option("region") ?? firstRegion ?? lastRegion ?? "us-east-1";
  if (service === undefined) {
    const hint = "add region:NAME service:NAME to the header";
    throw inputError("the URL does not say which AWS service this is", at, hint);
  }
  const { awsAuth } = await import("../../auth/aws/aws.ts");
  const settings = { accessKeyId, secretAccessKey, sessionToken: option("token"), region, service };
  return { auth: awsAuth(settings, secrets, context, at) };
}
