import { assertResult, type Scenario } from "../support/scenario.ts";

export const XML = `<r z="1" b="2"><!--c--><a id="1" on="false" day="2024-05-01"><name>Zoë B</name>
<p>10</p><q>9</q><a id="2" on="yes"><name>in</name><p>n/a</p></a><name>late</name></a>
<a id="3" day="2023-12-31"><name> c  d </name><p>2.5</p><q>30</q>t<e/>u</a></r>`;

/** The lines that barb prints for these expressions. */
export async function linesOf(t: Scenario, expressions: string[], xml = XML) {
  const { url } = t.serve(() => new Response(xml, { headers: { "content-type": "text/xml" } }));
  t.write({ "a.barb": `#GET^${url}\n${expressions.map((it) => `#@xpath ${it}\n`).join("")}` });
  const result = await t.barb("-br a.barb");
  assertResult(result, { stdout: /^/ });
  return result.stdout.split("\n").slice(0, -1);
}
