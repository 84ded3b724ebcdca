// A Postman collection whose every request has a test script.
import { NEWMAN } from "../collections/newman.ts";
import { barb, numbers, type Work } from "./work.ts";

/** What `newman run` does, but that may wait for ever on a connection that nginx keeps open. */
const RUN = `require("newman").run({ collection: "shop.json", reporters: "cli" }, () =>
  process.stdout.write("", () => process.exit()))`;

const script = (id: number): string[] => [
  'pm.test("status", () => pm.response.to.have.status(200));',
  `pm.test("id", () => pm.expect(pm.response.json().id).to.eql(${id}));`,
  'pm.collectionVariables.set("last", pm.response.json().name);',
];

export const COLLECTION: Work = {
  id: "collection",
  title: "A Postman collection of 100 requests, each with a test script",
  runs: 7,
  setUp({ folder, nginx, write }) {
    const args = ["install", "--prefix", folder, "--ignore-scripts", "--silent", NEWMAN];
    new Deno.Command("npm", { args }).outputSync();
    const item = numbers(100).map((id) => ({
      name: `item ${id}`,
      request: `{{base}}/items/${id}`,
      event: [{ listen: "test", script: { exec: script(id) } }],
    }));
    const variable = [{ key: "base", value: nginx.http }];
    write({ "shop.json": JSON.stringify({ info: { name: "Shop" }, item, variable }) });
    return [
      { ...barb("--test", "shop.json"), tidy: "grep -c '^  PASS'" },
      {
        name: "newman",
        command: ["node", "-e", RUN],
        needs: ["node"],
        tidy: "grep -c '✓'",
        atMost: 0.2,
      },
    ];
  },
};
