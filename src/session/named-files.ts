import type { Environment } from "../base/environment.ts";
import { FileGuard } from "../base/file-guard.ts";
import type { Pipes } from "../base/pipes.ts";
import type { SessionOptions } from "./options.ts";

const FILE_VARIABLES = ["SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS", "DENO_CERT", "NETRC"];

/** A guard that knows the files of the options, even if the run fails before it reads them. */
export function guardNamedFiles(
  options: SessionOptions,
  environment: Environment,
  pipes: Pipes,
): FileGuard {
  const { each, use, data, envFiles = [], cacert, cert, key, netrc, netrcFile } = options;
  const guard = new FileGuard(pipes);
  const inputs = [
    ...[each, use, /^@(.+)/.exec(data ?? "")?.[1], ...envFiles, cacert, cert, key, netrcFile],
    options.openapi,
    options.globals,
    ...options.environments ?? [],
    ...FILE_VARIABLES.map((name) => environment.get(name)),
    netrc ? `${environment.home}/.netrc` : undefined,
  ];
  for (const path of inputs) if (path && path !== "-") guard.input(path);
  for (const path of [options.cookies, options.keep, options.state]) if (path) guard.output(path);
  return guard;
}
