// A Postman collection whose every request has a test script.
import { barb, numbers, type Work } from "./work.ts";

const script = (id: number): string[] => [
  'pm.test("status", () => pm.response.to.have.status(200));',
  `pm.test("id", () => pm.expect(pm.response.json().id).to.eql(${id}));`,
  'pm.collectionVariables.set("last", pm.response.json().name);',
];

export const COLLECTION: Work = {
  id: "collection",
  title: "A Postman collection of 100 requests, each with a test script",
  runs: 7,
  setUp({ nginx, write }) {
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
        command: ["newman", "run", "shop.json"],
        needs: ["newman"],
        tidy: "grep -c '✓'",
        atMost: 0.2,
      },
    ];
  },
};
