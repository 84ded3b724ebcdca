// Work whose cost is in starting up, or in the number of requests.
import { barb, type Contender, floor, numbers, type Stage, type Work } from "./work.ts";

const CURL_JQ = { name: "curl + jq", needs: ["curl", "jq"] };
// A peer with no filter of its own only prints the body, and the name is picked out off the clock.
const NAMES = `grep -o '"item-[0-9]*"' | sort`;
const HTTPYAC = { name: "httpyac", needs: ["httpyac"], tidy: NAMES };

function oneRequest(stage: Stage, filter: string, atMost: number): [Contender, Contender] {
  const { url, scale } = stage;
  stage.write({ ".env": `BASE=${url}\n`, "one.barb": `#GET^{BASE}/items/1\n#${filter}\n` });
  const request =
    `console.log(JSON.stringify((await (await fetch("${url}/items/1")).json()).name));`;
  return [
    barb(...Array(scale).fill("one.barb")),
    floor(stage, request.repeat(scale), atMost),
  ];
}

const ONE_PATH: Work = {
  id: "one",
  title: "One request, .env and JSONPath",
  runs: 41,
  setUp(stage) {
    stage.write({
      "one.http": "GET {{BASE}}/items/1\n",
      "bruno.json": '{"version":"1","name":"bench","type":"collection"}',
      "one.bru": "meta {\n  name: one\n  type: http\n}\n\n" +
        "get {\n  url: {{process.env.BASE}}/items/1\n}\n\n" +
        "script:post-response {\n  console.log(JSON.stringify(res.body.name))\n}\n",
    });
    const url = `${stage.url}/items/1`;
    return [
      ...oneRequest(stage, "$.name", 1.35),
      { ...CURL_JQ, command: `curl -sf ${url} | jq .name` },
      {
        name: "HTTPie",
        needs: ["http"],
        command: ["http", "--ignore-stdin", url],
        tidy: NAMES,
        fasterBy: 4,
      },
      { ...HTTPYAC, command: "httpyac send one.http --all -o body", fasterBy: 4 },
      {
        name: "Bruno",
        needs: ["bru"],
        command: ["bru", "run", "one.bru"],
        tidy: NAMES,
        fasterBy: 4,
      },
    ];
  },
};

const ONE_JQ: Work = {
  id: "jq",
  title: "One request, .env and jq",
  runs: 41,
  setUp: (stage) => oneRequest(stage, "|.name", 2.5),
};

const LOGIN: Work = {
  id: "login",
  title: "A login, then 100 files",
  runs: 11,
  setUp({ url, scale, write }) {
    const ids = numbers(100 * scale);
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
      { ...CURL_JQ, command: ["sh", "loop.sh"], tidy: "sort", fasterBy: 15 },
      {
        ...HTTPYAC,
        command: `httpyac send ${names("http").join(" ")} --all -o body`,
        fasterBy: 6,
      },
    ];
  },
};

/** Fetches the items of `ids` 32 at a time, and prints what `line` makes of each. */
function fetchLoop(url: string, ids: string, line: string): string {
  return `const ids = ${ids};
    let next = 0;
    await Promise.all(Array.from({ length: 32 }, async () => {
      while (next < ids.length) {
        const response = await fetch("${url}/items/" + ids[next++]);
        console.log(${line});
      }
    }));`;
}

const EACH: Work = {
  id: "each",
  title: "--each, 10,000 rows, -j 32",
  runs: 11,
  setUp(stage) {
    const { url, scale } = stage;
    const ids = numbers(10_000 * scale);
    stage.write({ "item.barb": `#GET^${url}/items/{ITEM}\n`, "ids.txt": `${ids.join("\n")}\n` });
    const rows = 'Deno.readTextFileSync("ids.txt").trim().split("\\n")';
    return [
      { ...barb("--each", "ids.txt", "-j", "32", "item.barb"), tidy: "sort" },
      { ...floor(stage, fetchLoop(url, rows, "await response.text()"), 1.5), tidy: "sort" },
      {
        name: "curl --parallel",
        needs: ["curl"],
        command: ["curl", "-sfZ", "--parallel-max", "32", `${url}/items/[1-${ids.length}]`],
        tidy: "sed 's/}/}\\n/g' | sort",
      },
    ];
  },
};

const QUERY: Work = {
  id: "query",
  title: "A .query loop, 2,000 items",
  runs: 11,
  setUp(stage) {
    const { url, scale } = stage;
    const items = numbers(2000 * scale).map((id) => ({ id }));
    const list = stage.publish("list.json", JSON.stringify(items));
    stage.write({
      "loop.query": `GET ${list}\n[\n  { id -> ID }\n` +
        `  GET ${url}/items/{ID}\n  { name -> NAME }\n  ! print(NAME)\n]\n`,
    });
    const ids = `(await (await fetch("${list}")).json()).map(({ id }) => id)`;
    const command = barb("loop.query", "--max-concurrent", "32", "--http-rate-limit", "0");
    return [
      { ...command, needs: ["python3"], tidy: "sort" },
      { ...floor(stage, fetchLoop(url, ids, "(await response.json()).name"), 3), tidy: "sort" },
    ];
  },
};

export const SMALL_ANSWERS: readonly Work[] = [ONE_PATH, ONE_JQ, LOGIN, EACH, QUERY];
