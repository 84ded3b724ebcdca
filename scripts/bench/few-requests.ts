// Work whose cost is mostly in starting up.
import { barb, type Contender, CURL_JQ, floor, numbers, type Stage, type Work } from "./work.ts";

// A peer with no filter of its own only prints the body, and the name is picked out off the clock.
const NAMES = `grep -o '"item-[0-9]*"' | sort`;
const HTTPYAC = { name: "httpyac", needs: ["httpyac"], tidy: NAMES };

function floorPrinting(stage: Stage, url: string, key: string, atMost: number): Contender {
  const script = `console.log(JSON.stringify((await (await fetch("${url}")).json()).${key}));`;
  return floor(stage, script, atMost);
}

const ONE: Work = {
  id: "one",
  title: "One request, `.env` and JSONPath",
  runs: 31,
  setUp(stage) {
    stage.write({
      ".env": `BASE=${stage.nginx.http}\n`,
      "one.barb": "#GET^{BASE}/items/1\n#$.name\n",
      "bruno.json": '{"version":"1","name":"bench","type":"collection"}',
      "one.bru": "meta {\n  name: one\n  type: http\n}\n\n" +
        "get {\n  url: {{process.env.BASE}}/items/1\n}\n\n" +
        "script:post-response {\n  console.log(JSON.stringify(res.body.name))\n}\n",
    });
    const url = `${stage.nginx.http}/items/1`;
    return [
      barb("one.barb"),
      floorPrinting(stage, url, "name", 1.25),
      { ...CURL_JQ, command: `curl -sf ${url} | jq .name`, atMost: 3.7 },
      { name: "HTTPie", needs: ["http"], command: ["http", "--ignore-stdin", url], tidy: NAMES },
      { name: "Bruno", needs: ["bru"], command: ["bru", "run", "one.bru"], tidy: NAMES },
    ];
  },
};

const ONE_JQ: Work = {
  id: "jq",
  title: "One request, `--jq .token`",
  runs: 31,
  setUp(stage) {
    const url = `${stage.nginx.http}/login`;
    stage.write({ "one.barb": `#GET^${url}\n` });
    return [barb("one.barb", "--jq", ".token"), floorPrinting(stage, url, "token", 1.3)];
  },
};

const ONE_HTTPS: Work = {
  id: "https",
  title: "One request over HTTPS",
  runs: 31,
  setUp({ nginx, authority, authorities, write }) {
    const url = `${nginx.http2}/items/1`;
    write({ "one.barb": `#GET^${url}\n#$.name\n` });
    return [
      barb("--cacert", authority, "one.barb"),
      { ...CURL_JQ, command: `curl -sf --cacert '${authorities}' ${url} | jq .name`, atMost: 3.5 },
    ];
  },
};

const HTTP_FILE: Work = {
  id: "http-file",
  title: "One `.http` file",
  runs: 11,
  setUp({ nginx, write }) {
    write({ "one.http": `@base = ${nginx.http}\n\nGET {{base}}/items/1\n` });
    return [
      { ...barb("one.http"), tidy: NAMES },
      { ...HTTPYAC, command: "httpyac send one.http --all -o body" },
    ];
  },
};

const LOGIN: Work = {
  id: "login",
  title: "A login, then 100 files",
  runs: 11,
  setUp({ nginx: { http: url }, write }) {
    const ids = numbers(100);
    write({
      "login.barb": `#POST^${url}/login\n#TOKEN$.token\n\n{"user":"demo"}\n`,
      "login.http": `# @name login\nPOST ${url}/login\n\n{"user":"demo"}\n`,
      "loop.sh": `token=$(curl -sf -d '{"user":"demo"}' ${url}/login | jq -r .token)
        for id in $(seq ${ids.length}); do
          curl -sf -H "Authorization: Bearer $token" ${url}/private/$id | jq .name
        done`,
    });
    for (const id of ids) {
      write({
        [`${id}.barb`]:
          `#GET^${url}/private/${id}\n#>login.barb\n#Authorization: Bearer {TOKEN}\n#$.name\n`,
        [`${id}.http`]: `# @import ./login.http\n###\n# @ref login\nGET ${url}/private/${id}\n` +
          "Authorization: Bearer {{login.token}}\n",
      });
    }
    const names = (extension: string): string[] => ids.map((id) => `${id}.${extension}`);
    return [
      { ...barb(...names("barb")), tidy: "sort" },
      { ...CURL_JQ, command: ["sh", "loop.sh"], tidy: "sort", atMost: 0.12 },
      { ...HTTPYAC, command: `httpyac send ${names("http").join(" ")} --all -o body` },
    ];
  },
};

export const FEW_REQUESTS: readonly Work[] = [ONE, ONE_JQ, ONE_HTTPS, HTTP_FILE, LOGIN];
