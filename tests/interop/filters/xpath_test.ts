import assert from "node:assert/strict";
import * as fc from "fast-check";
import { linesOf, XML } from "../../filter/xpath-lines.ts";
import { needing, scenario } from "../../support/scenario.ts";

const one = (text: string) => fc.constantFrom(...text.split(" "));
const spelled = (texts: TemplateStringsArray, ...parts: fc.Arbitrary<string>[]) =>
  fc.tuple(...parts).map((values) => String.raw(texts, ...values));

function expressionOf(depth: number): { nodes: fc.Arbitrary<string>; any: fc.Arbitrary<string> } {
  const axis = one(
    "child descendant parent ancestor following-sibling preceding-sibling following",
  );
  const step = fc.oneof(one("a name p q * text() @id @*"), spelled`${axis}::${one("a * name")}`);
  const literal = one("0 2 2.5 '9' '' 'B'");
  if (depth === 0) {
    const nodes = fc.oneof(one("a p name ."), spelled`//${step}`);
    return { nodes, any: fc.oneof(nodes, literal) };
  }
  const inner = expressionOf(depth - 1);
  const { any } = inner;
  const nodes = fc.oneof(
    spelled`//${one("a * name")}${one("/ //")}${step}`,
    spelled`//${one("a * name")}/${step}[${fc.oneof(one("1 2 last()"), any)}]`,
    spelled`(${inner.nodes} | ${inner.nodes})${one("[1] [3] [last()] /parent::*")}`,
  );
  const value = fc.oneof(
    spelled`${one("string normalize-space number floor round string-length not")}(${any})`,
    spelled`${one("name count sum")}(${nodes})`,
    spelled`${one("concat contains starts-with substring substring-after")}(${any}, ${any})`,
    spelled`((${any}) ${one("+ - * mod or")} (${any}))`,
    spelled`count(${nodes}[${inner.nodes} ${one("= != < >=")} ${one("2 2.5 10")}])`,
  );
  return { nodes, any: fc.oneof(nodes, value, value) };
}

scenario("generated expressions give what xmllint gives", async (t) => {
  const xml = XML.replaceAll("\n", "");
  const expressions = (await fc.sample(expressionOf(2).any, { seed: 1, numRuns: 300 }))
    .map((it) => `concat('[', ${it}, ']')`);
  t.write({ "a.xml": xml, "all": expressions.map((it) => `${it}\n`).join("") });
  const { stdout } = await t.shell('while read -r it; do xmllint --xpath "$it" a.xml; done < all');
  const wanted = stdout.split("\n");
  const lines = await linesOf(t, expressions, xml);
  expressions.forEach((it, at) => assert.equal(lines[at], wanted[at], it));
}, needing("xmllint"));
