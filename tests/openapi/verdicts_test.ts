import assert from "node:assert/strict";
import { dump } from "js-yaml";
import { scenario } from "../support/scenario.ts";
import { answerCase, CASES, DESCRIPTION } from "./cases.ts";

const TEXTS = { "api.json": JSON.stringify(DESCRIPTION, null, 2), "api.yaml": dump(DESCRIPTION) };

for (const [file, description] of Object.entries(TEXTS)) {
  scenario(`each right exchange passes and each wrong one fails, by ${file}`, async (t) => {
    const server = t.serve(answerCase);
    t.write({ [file]: description });
    for (const [index, { method = "GET", path, sent = {} }] of CASES.entries()) {
      const headers = {
        "X-Case": index,
        ...sent.headers,
        ...sent.type && { "Content-Type": sent.type },
      };
      const lines = Object.entries(headers).map(([name, value]) => `#${name}: ${value}\n`).join("");
      const name = `suite/${String(index).padStart(3, "0")}.barb`;
      t.write({ [name]: `#${method}^{BASE}${path}\n${lines}\n${sent.body ?? ""}` });
    }
    const { code } = await t.barb(`suite --no-fail --openapi ${file} --report r.json`);
    assert.equal(code, 1);
    assert.equal(server.requests.length, CASES.length);
    const { results } = JSON.parse(t.read("r.json"));
    const lines = description.split("\n");
    for (const [index, { name, fault }] of CASES.entries()) {
      const { errors } = results[index];
      const messages = errors.map((it: Error) => it.message);
      assert.equal(messages.length, fault ? 1 : 0, `${name}: ${messages}`);
      if (!fault) continue;
      assert.ok(messages[0].includes(fault), `${name}: ${messages}`);
      assert.equal(errors[0].file, file);
      // The line is that of the keyword which the message names.
      const keyword = /does not fit (?!enum \["saw)(\w+)/.exec(fault)?.[1];
      if (keyword) assert.match(lines[errors[0].line - 1], new RegExp(`${keyword}"?:`), name);
    }
  });
}
