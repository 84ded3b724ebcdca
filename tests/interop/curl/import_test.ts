import assert from "node:assert/strict";
import { runImported } from "../../convert/curl/imported.ts";
import { scenario } from "../../support/scenario.ts";
import { NEEDS_CURL, runCurl, serveNothing, takeArrival } from "./arrival.ts";

const raw = String.raw;
/** Headers that each program fills in for itself, unless it is given them. */
const OWN_HEADERS = /^(?:user-agent|accept-encoding|accept-language)$/;

// Each is run by bash with the real curl, and its import must send the same.
const CASES: [name: string, command: string][] = [
  [
    "a copy from Chrome",
    raw`curl 'URL/api?q=%5B1%5D&f\[a\]=1' \
      -H 'accept: application/json, */*' \
      -H 'content-type: application/json' \
      -b 'a=1; b={NAME}' \
      -H $'sec-ch-ua: "It\'s";v="1"' \
      --data-raw $'{"text":"it\'s $<NAME> caf\u00e9\u0021\\n","n":2.50}' \
      --compressed`,
  ],
  [
    "a copy from Firefox",
    raw`curl 'URL/a' --compressed -X PUT -H 'Accept-Encoding: gzip, deflate, br, zstd' -H 'X-None;' \
      -H 'Connection: keep-alive' -H 'Content-Length: 8' -H 'TE: trailers' --data-raw $'@a=1\041&b='`,
  ],
  [
    "a browser's multipart body",
    raw`curl URL -H 'Content-Type: multipart/form-data; boundary=--Form1' --data-raw \
      $'----Form1\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n2\r\n----Form1--\r\n'`,
  ],
  ["joined data", raw`curl URL -d a=1 --data b=2 --data-urlencode 'c=x y&é' --data-urlencode =@z`],
  ["quotes that bash joins", raw`curl -X PROPFIND URL/%C3%A9 -d "a=$NAME""b" -d "{\"c\":\"\"}"`],
  [
    "carets and percent signs that are text",
    raw`curl URL -d "a=^[a-z]+" -d "b=x^y" -d "^\d+" -d 'c= "^$" ' -d "d=%user%" -H 'A: %token%'`,
  ],
  ["-G", raw`curl -G 'URL/s?x=1' -d a=1 --data-urlencode 'q=[a] & b' -sSL`],
  ["--json", raw`curl --json '{"a":' --json ' "\$<A>"}' URL`],
  ["-u, -e, -r and -b", raw`curl -XDELETE -u 'ann:p{W}$<D>:x' -e http://a.test/ -r 0-9 -b a=1 URL`],
  ["a login that ends in a space", "curl -u 'ann:pw ' URL"],
  ["a login in the URL", "curl http://ann:p%40w@HOST/a"],
  ["no scheme", "curl --head --oauth2-bearer t0ken --url HOST/a"],
  ["text fields", raw`curl URL -F a=1 -F 'b= "x;y"' --form-string 'c=@{NAME}' --form-string d=`],
  ["fields with types", raw`curl URL -F 'a={};type=application/json' --form-string $'b=1\r\n2 '`],
  ["files", "curl URL -F a=@a.json -F 'b=@a.json;filename=b.png' -F 'c=@a.json;type=x/y' -F d=1"],
  ["a file as the body", "curl URL --data-binary @a.json"],
  ["an upload", "curl -T a.json -H 'Content-Type: text/x' URL/files/"],
  ["a here-document", `curl URL --json @- <<'END'\n{\n  "a": "$NAME"\n}\nEND\n`],
  ["a pipe", "echo 'a b' | curl -X DELETE URL -H 'Content-Type: text/plain' --data-binary @-"],
  [
    "variables",
    `curl "$BASE/$NAME?a=\${NAME}x" -H "X-A: \\$$NAME {$NAME}" -u "$LOGIN" -d "$PAIRS&n=$NAME" \\
      --data-urlencode "p=$PAIRS"`,
  ],
];

for (const [name, text] of CASES) {
  scenario(`import sends what curl does: ${name}`, async (t) => {
    const server = serveNothing(t);
    Object.assign(t.env, { NAME: "ann", LOGIN: "ann:pw", PAIRS: "a=1&b=2" });
    t.write({ "a.json": '{"a": 1}\r\n' });
    const command = text.replace("URL", server.url).replace("HOST", `127.0.0.1:${server.port}`);
    await runCurl(t, command, "bash");
    const sent = takeArrival(server, OWN_HEADERS);
    await runImported(t, command);
    assert.deepEqual(takeArrival(server, OWN_HEADERS), sent);
  }, { ignore: NEEDS_CURL.ignore || (text.includes("\\u00") && !bashReadsUnicodeEscapes()) });
}

/** That of macOS does not. */
function bashReadsUnicodeEscapes() {
  return new Deno.Command("bash", { args: ["-c", raw`[ $'\u0021' = '!' ]`] }).outputSync().success;
}
