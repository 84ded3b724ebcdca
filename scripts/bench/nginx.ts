import { join } from "node:path";
import { fail } from "../project.ts";

const TOKEN = "bench-token";

function configuration(folder: string, port: number): string {
  const item = `return 200 '{"id":$1,"name":"item-$1","price":2.5,"tags":["a","b"]}';`;
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  return `daemon off; master_process off; pid nginx.pid; error_log stderr;
    events { worker_connections 1024; }
    http {
      access_log off; sendfile on; keepalive_requests 1000000; default_type application/json;
      ${temporary.map((kind) => `${kind}_temp_path temporary;`).join(" ")}
      server {
        listen 127.0.0.1:${port};
        root ${JSON.stringify(folder)};
        location = /login { return 200 '{"token":"${TOKEN}"}'; }
        location ~ ^/items/([0-9]+)$ { ${item} }
        location ~ ^/private/([0-9]+)$ {
          if ($http_authorization != "Bearer ${TOKEN}") { return 401; }
          ${item}
        }
        location ~ [.]ssi$ { ssi on; ssi_types *; }
      }
    }`;
}

/** Serves `folder` on loopback until the script ends, and gives the address. */
export async function startNginx(folder: string): Promise<string> {
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = probe.addr;
  probe.close();
  Deno.writeTextFileSync(join(folder, "nginx.conf"), configuration(folder, port));
  const args = ["-p", folder, "-c", "nginx.conf", "-e", "stderr"];
  const server = new Deno.Command("nginx", { args, stdin: "null" }).spawn();
  server.unref();
  addEventListener("unload", () => server.kill("SIGKILL"));
  for (let attempt = 0; attempt < 100; attempt++) {
    try {
      (await Deno.connect({ hostname: "127.0.0.1", port })).close();
      return `http://127.0.0.1:${port}`;
    } catch {
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
  return fail("nginx did not start");
}
