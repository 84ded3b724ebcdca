import assert from "node:assert/strict";
import { assert as holds, constantFrom, json, property, string } from "fast-check";
import { type Node, readDocument } from "../../../src/languages/postman/document.ts";
import { urlParts, urlText } from "../../../src/script/postman/url.ts";

const SEEDED = { seed: 7, numRuns: 500 };

Deno.test("each value of a document stands at its own text", () => {
  const check = (node: Node, text: string) => {
    const { value, at } = node;
    if (typeof value !== "object" || value === null) {
      return assert.equal(JSON.parse(text.slice(at.start, at.end)), value);
    }
    for (const key of Object.keys(value)) check(node.get(key), text);
  };
  holds(property(json(), (text) => check(readDocument({ name: "a.json", text }), text)), SEEDED);
});

Deno.test("a URL that is taken apart comes together as it was", () => {
  const unit = constantFrom(..."a:/?#&=@.", "{{a/b}}", "http://");
  holds(
    property(string({ unit }), (rest) => {
      assert.equal(urlText(urlParts(`http://h/${rest}`)), `http://h/${rest}`);
      assert.doesNotThrow(() => urlParts(rest));
    }),
    SEEDED,
  );
});
