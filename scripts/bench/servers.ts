import { join } from "node:path";
import { fail } from "../project.ts";
import type { Certificates } from "./certificates.ts";
import type { Origins, Stage } from "./work.ts";

const TOKEN = "bench-token";
const HOSTNAME = "127.0.0.1";

function configuration(folder: string, ports: number[], { cert, key }: Certificates): string {
  const item = `return 200 '{"id":$1,"name":"item-$1","price":2.5,"tags":["a","b"]}';`;
  const padded = `return 200 '{"id":$1,"note":"${"x".repeat(250)}"}';`;
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  return `daemon off; master_process off; pid nginx.pid; error_log stderr;
    events { worker_connections 1024; }
    http {
      access_log off; sendfile on; keepalive_requests 10000000;
      default_type application/json; types { application/x-ndjson ndjson; }
      ssl_protocols TLSv1.3; ssl_certificate "${cert}"; ssl_certificate_key "${key}";
      ${temporary.map((kind) => `${kind}_temp_path temporary;`).join(" ")}
      server {
        listen ${HOSTNAME}:${ports[0]};
        listen ${HOSTNAME}:${ports[1]} ssl;
        listen ${HOSTNAME}:${ports[2]} ssl http2;
        root ${JSON.stringify(folder)};
        location = /login { return 200 '{"token":"${TOKEN}"}'; }
        location ~ ^/items/([0-9]+)$ { ${item} }
        location ~ ^/private/([0-9]+)$ {
          if ($http_authorization != "Bearer ${TOKEN}") { return 401; }
          ${item}
        }
        location ~ ^/first-slow/(1)$ { limit_rate 80; ${padded} }
        location ~ ^/tenth-lost/[0-9]*0$ { return 404; }
        location ~ ^/(?:first-slow|tenth-lost)/([0-9]+)$ { ${padded} }
        location ~ [.]ssi$ { ssi on; ssi_types *; }
      }
    }`;
}

/** Serves `folder` on loopback until the script ends. */
export async function startNginx(
  folder: string,
  certificates: Certificates,
): Promise<Stage["nginx"]> {
  const probes = [0, 1, 2].map(() => Deno.listen({ hostname: HOSTNAME, port: 0 }));
  const ports = probes.map(({ addr }) => addr.port);
  for (const probe of probes) probe.close();
  Deno.writeTextFileSync(join(folder, "nginx.conf"), configuration(folder, ports, certificates));
  const args = ["-p", folder, "-c", "nginx.conf", "-e", "stderr"];
  const server = new Deno.Command("nginx", { args, stdin: "null" }).spawn();
  server.unref();
  addEventListener("unload", () => server.kill("SIGKILL"));
  const [http, https, http2] = ports.map((port) => `//${HOSTNAME}:${port}`);
  for (let attempt = 0; attempt < 100; attempt++) {
    try {
      (await Deno.connect({ hostname: HOSTNAME, port: ports[0] })).close();
      return { http: `http:${http}`, https: `https:${https}`, http2: `https:${http2}` };
    } catch {
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
  return fail("nginx did not start");
}

/** Answers with the size of each request's body. nginx would answer before it had read one. */
export function startCounter({ cert, key }: Certificates): Origins {
  function start(tls: Partial<Deno.TlsCertifiedKeyPem>): string {
    const options = { hostname: HOSTNAME, port: 0, onListen(): void {}, ...tls };
    const server = Deno.serve(options, async ({ body }) => {
      let size = 0;
      for await (const chunk of body ?? []) size += chunk.length;
      return Response.json(size);
    });
    server.unref();
    return `//${HOSTNAME}:${server.addr.port}`;
  }
  const tls = { cert: Deno.readTextFileSync(cert), key: Deno.readTextFileSync(key) };
  return { http: `http:${start({})}`, https: `https:${start(tls)}` };
}
