// Fetches httpyac from npm. The files name only a closed port of this machine.
import assert from "node:assert/strict";
import { certify } from "../../http/certificates.ts";
import { deno } from "../../support/deno.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { freePort } from "../daemon.ts";
import { answeringProxy } from "./answering-proxy.ts";

const FILE = `@base = http://{{host}}/v1
@name = Ann Lee

### Log in
# @name login
POST {{base}}/login HTTP/1.1
Content-Type: application/x-www-form-urlencoded
Authorization: Basic ann open-sesame

user={{name}}
&level={{level}}

> {% client.global.set("id", response.body.user.id); %}

###
// Over several lines.
GET https://{{host}}/users/{{id}}
  ?fields=a,b
  &name={{name}}
Authorization: Bearer {{login.token}}

###
PUT {{base}}/notes
Content-Type: application/json

{
  "by": "{{name}}",
  "level": {{level}}
}

###
POST {{base}}/notes
Content-Type: text/plain

<@ ./note.txt

###
POST {{base}}/files
Content-Type: multipart/form-data; boundary=cut

--cut
Content-Disposition: form-data; name="file"; filename="note.txt"

< ./note.txt
--cut--

###
{{base}}/bare
`;

scenario("barb and httpyac send the same requests", async (t) => {
  const answer = '{"token":"granted","user":{"id":12}}';
  const proxy = await answeringProxy(certify("localhost"), () => json(answer));
  t.defer(() => proxy.close());
  const environments = { dev: { level: 3, host: `127.0.0.1:${freePort()}` } };
  t.write({
    "api.http": FILE,
    "note.txt": "by {{name}}",
    "http-client.env.json": JSON.stringify(environments),
    ".httpyac.json": JSON.stringify({ proxy: proxy.url }),
  });
  const common = ["api.http", "--insecure", "-e", "dev"];
  assertResult(await t.barb([...common, "--proxy", proxy.url, "-b"]), { stdout: /granted/ });
  const ours = proxy.take();
  const httpyac = ["run", "-A", "--no-lock", "--no-config", "--quiet", "npm:httpyac@6.16.7"];
  const result = await deno(t, [...httpyac, "send", "--all", "-o", "none", ...common]);
  assert.equal(result.code, 0, result.stdout + result.stderr);
  assert.equal(ours.length, 6);
  const theirs = proxy.take();
  // Some servers need the line end after the last boundary, which httpyac leaves out.
  theirs[4].body += "\r\n";
  assert.deepEqual(ours, theirs);
});
