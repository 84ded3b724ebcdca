import type { Scheme } from "./scheme.ts";

export interface SchemeEntry {
  /** What follows the scheme's name in `#@auth`. */
  readonly usage: string;
  readonly example: string;
  /** The variables that it reads with no placeholder, which a dependency may capture. */
  readonly variables?: readonly string[];
  load(): Promise<Scheme>;
}

export const SCHEMES: Readonly<Record<string, SchemeEntry>> = {
  basic: { usage: "USER:PASSWORD", example: "{USER}:{PASSWORD}", load: () => import("./basic.ts") },
  bearer: { usage: "TOKEN", example: "{TOKEN}", load: () => import("./bearer.ts") },
  digest: {
    usage: "USER:PASSWORD",
    example: "{USER}:{PASSWORD}",
    load: () => import("./digest/digest.ts"),
  },
  aws: {
    usage: "REGION SERVICE",
    example: "eu-west-1 s3",
    variables: [
      "AWS_ACCESS_KEY_ID",
      "AWS_SECRET_ACCESS_KEY",
      "AWS_SESSION_TOKEN",
      "AWS_SECURITY_TOKEN",
    ],
    load: () => import("./aws/aws.ts"),
  },
  oauth2: {
    usage: "KEY=VALUE...",
    example: "token-url={TOKEN_URL} client-id={CLIENT_ID} client-secret={CLIENT_SECRET}",
    load: () => import("./oauth2/oauth2.ts"),
  },
};
