import assert from "node:assert/strict";
import * as fc from "fast-check";
import { assertResult, needing, type Scenario, scenario } from "../support/scenario.ts";

const XML = `<r z="1" b="2"><!--c--><a id="1" on="false" day="2024-05-01"><name>Zoë B</name>
<p>10</p><q>9</q><a id="2" on="yes"><name>in</name><p>n/a</p></a><name>late</name></a>
<a id="3" day="2023-12-31"><name> c  d </name><p>2.5</p><q>30</q>t<e/>u</a></r>`;

/** The lines that barb prints for these expressions. */
async function linesOf(t: Scenario, expressions: string[], xml = XML) {
  const { url } = t.serve(() => new Response(xml, { headers: { "content-type": "text/xml" } }));
  t.write({ "a.barb": `#GET^${url}\n${expressions.map((it) => `#@xpath ${it}\n`).join("")}` });
  const result = await t.barb("-br a.barb");
  assertResult(result, { stdout: /^/ });
  return result.stdout.split("\n").slice(0, -1);
}

async function assertGives(t: Scenario, table: Record<string, string>) {
  const expressions = Object.keys(table);
  const lines = await linesOf(t, expressions.map((it) => `string-join((${it}) ! string(), '|')`));
  assert.deepEqual(Object.fromEntries(expressions.map((it, at) => [it, lines[at]])), table);
}

scenario("values convert as in XPath 1.0", (t) =>
  assertGives(t, {
    "string(//name)": "Zoë B",
    "name(//a/*)": "name",
    "//a[contains(name, 'ë')]/@id": "1",
    "//p * 2 + '1'": "21",
    "//missing + 1": "NaN",
    "sum(//p)": "NaN",
    "//a[p > 5]/@id": "1",
    "//a[p > q]/@id": "1",
    "//a[q > '10']/@id": "3",
    "concat(1 div 0, 5 mod 0, 1e21, 1e-7)": "InfinityNaN10000000000000000000000.0000001",
    "substring(12345, '2', //q)": "2345",
    "substring('abc', //name)": "",
    "'1.0' = 1 and true() = 'x'": "true",
    "/r/@*": "1|2",
  }));

scenario("XPath 3.1 keeps its meaning, and its nodes their order", (t) =>
  assertGives(t, {
    "//a[@day > '2024-01-01']/@id": "1",
    "//a[@day > '2024']/@id": "1",
    "//a[@on = false()]/@id": "1",
    "upper-case(//name)": "ZOË B",
    "1 to count(//a) - 1": "1|2",
    "reverse(//a)/@id": "1|2|3",
    "reverse(//a)/string(@id)": "3|2|1",
    "//a/(q, @id)": "1|9|2|3|30",
    "(//p | //q) except //a/a/p": "10|9|2.5|30",
    "//p intersect //a/a/*": "n/a",
    "distinct-values((//a | //a/a)/../@*[. < 2])": "1",
    "for $a in //a return string($a/name)": "Zoë B|in| c  d ",
    "xs:date('2024-01-02') - xs:date('2024-01-01')": "P1D",
  }));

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
