import { BoundedCache } from "../../base/bounded-cache.ts";
import { inputError } from "../../base/error.ts";
import { type Span, textOf } from "../../base/source.ts";
import { type BodyPart, type Header, headerOf, type HttpRequest } from "../../http/request.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { wordsOf } from "../argument-words.ts";
import { hashOfBody } from "../hashes.ts";
import {
  type AuthContext,
  type Credentials,
  type CurlLogin,
  MOST_LOGINS,
  type SchemeAuth,
} from "../scheme.ts";
import { withHeaders } from "../with-headers.ts";
import { canonicalQuery, isS3, unambiguousUrl } from "./canonical-url.ts";
import { findKeys } from "./keys.ts";
import { ALGORITHM, type AwsSettings, Signer } from "./signer.ts";

const EXAMPLE = "for example: #@auth aws eu-west-1 s3";
const NAME = /^[\w.-]+$/;
const REGION_SHAPE = /^[a-z]{2}(?:-[a-z]+)+-\d$/;
const NO_BODY: readonly BodyPart[] = [];

class Signers {
  readonly byIdentity = new BoundedCache<Signer>(MOST_LOGINS);
}

/** A body is hashed once, however often it is sent. */
const bodyHashes = new WeakMap<readonly BodyPart[], string>();

export function credentials(
  argument: Template,
  variables: Variables,
  context: AuthContext,
): Credentials {
  const { span } = argument;
  const words = wordsOf(argument);
  if (words.length !== 2 || words.some(({ key }) => key)) {
    const hint = `${EXAMPLE}; the keys come from AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY`;
    throw inputError("expected REGION SERVICE", span, hint);
  }
  const pieces = words.map(({ value }) => resolve(value, variables));
  const [region, service] = pieces.map(fillText);
  const isPending = pieces.some(hasPending);
  if (!isPending) checkScope(region, service, span);
  const keys = findKeys(variables, context, span);
  if (isPending || !keys) {
    return { headers: [["Authorization", `${ALGORITHM} <signature for ${textOf(span)}>`]] };
  }
  return { auth: awsAuth({ ...keys, region, service }, variables.secrets, context, span) };
}

/** The AWS login of one request. */
export function awsAuth(
  settings: AwsSettings,
  secrets: Secrets,
  context: AuthContext,
  at?: Span,
): SchemeAuth {
  const { accessKeyId, secretAccessKey, sessionToken = "", region, service } = settings;
  secrets.add(secretAccessKey);
  secrets.add(sessionToken);
  checkScope(region, service, at);
  if (/\p{Cc}/u.test(accessKeyId + sessionToken)) {
    throw inputError("the AWS keys have a control character, which a header cannot hold", at);
  }
  return new AwsAuth(settings, context);
}

function checkScope(region: string, service: string, at?: Span): void {
  for (const [what, name] of [["region", region], ["service", service]]) {
    if (!NAME.test(name)) throw inputError(`expected the name of a ${what}`, at, EXAMPLE);
  }
  if (REGION_SHAPE.test(service)) throw inputError("the region comes first", at, EXAMPLE);
}

class AwsAuth implements SchemeAuth {
  readonly summary: string;
  readonly identity: string;

  constructor(private readonly settings: AwsSettings, private readonly context: AuthContext) {
    const { accessKeyId, secretAccessKey, sessionToken, region, service } = settings;
    this.summary = `${ALGORITHM} <signature of ${accessKeyId} for ${region} ${service}>`;
    this.identity = JSON.stringify(
      ["aws", accessKeyId, secretAccessKey, sessionToken, region, service],
    );
  }

  async sign(given: HttpRequest): Promise<HttpRequest> {
    const { settings, context } = this;
    const bodyHash = await this.#bodyHash(given);
    // After the hash, which takes a while for a large file.
    const time = headerOf(given.headers, "x-amz-date") ??
      new Date(context.environment.now()).toISOString().replace(/[-:]|\.\d+/g, "");
    const request = withHeaders(
      { ...given, url: unambiguousUrl(given.url, settings.service) },
      ["X-Amz-Date", time],
      ["X-Amz-Content-Sha256", bodyHash],
      ...this.#tokenHeaders(),
    );
    const signer = context.state.get(Signers).byIdentity.get(
      this.identity,
      () => new Signer(settings),
    );
    const authorization = await signer.authorization(request, time, bodyHash);
    return withHeaders(request, ["Authorization", authorization]);
  }

  /** curl 7 signs the query as it stands, and cannot hash a form or an upload. */
  async forCurl(given: HttpRequest): Promise<CurlLogin> {
    const { accessKeyId, secretAccessKey, region, service } = this.settings;
    const url = unambiguousUrl(given.url, service);
    url.search = canonicalQuery(url);
    const headers = this.#tokenHeaders();
    if (isS3(service)) headers.push(["x-amz-content-sha256", await this.#bodyHash(given)]);
    const keys = `${accessKeyId}:${secretAccessKey}`;
    return {
      request: withHeaders({ ...given, url, form: undefined }, ...headers),
      words: ["--aws-sigv4", `aws:amz:${region}:${service}`, "-u", keys],
      isSignedByCurl: true,
    };
  }

  /** A request that has the header, as for `UNSIGNED-PAYLOAD`, is taken at its word. */
  async #bodyHash({ headers, body = NO_BODY }: HttpRequest): Promise<string> {
    const known = headerOf(headers, "x-amz-content-sha256") ?? bodyHashes.get(body);
    if (known !== undefined) return known;
    const hash = await hashOfBody("sha256", body, this.context.lifetime.signal);
    bodyHashes.set(body, hash);
    return hash;
  }

  #tokenHeaders(): Header[] {
    const { sessionToken } = this.settings;
    return sessionToken ? [["X-Amz-Security-Token", sessionToken]] : [];
  }
}
