import assert from "node:assert/strict";
import { type Scenario, scenario } from "../support/scenario.ts";
import { linesOf } from "./xpath-lines.ts";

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
