// Needs Debian's apache2-bin.
import type { Scenario } from "../support/scenario.ts";
import { freePort, startDaemon } from "./daemon.ts";

/** Serves the folder `www` at the variable BASE, which `settings` can use as `${BASE}`. */
export async function startApache(t: Scenario, modules: string, settings: string) {
  const port = freePort();
  t.env.BASE = `http://127.0.0.1:${port}`;
  const loads = `mpm_event authz_core ${modules}`.split(" ")
    .map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`);
  t.write({
    "httpd.conf": `${loads.join("\n")}
      ServerName localhost
      Listen 127.0.0.1:${port}
      DefaultRuntimeDir ${t.folder}
      PidFile ${t.path("httpd.pid")}
      ErrorLog ${t.path("error.log")}
      CustomLog ${t.path("access.log")} "%>s"
      DocumentRoot ${t.path("www")}
      ${settings}\n`,
  });
  // Started by root, Apache reads files as nobody.
  Deno.chmodSync(t.folder, 0o755);
  await startDaemon(t, "/usr/sbin/apache2", ["-X", "-d", t.folder, "-f", "httpd.conf"], port);
}
