import { join } from "node:path";
import * as table from "../../../src/languages/barb/directives/table.ts";
import { assertResult, needing, ROOT, scenario } from "../../support/scenario.ts";
import { installCommand } from "../import/npx.ts";

const GRAMMAR = join(ROOT, "editors/vscode/syntaxes/barb.tmLanguage.json");

scenario("the TextMate grammar colours lines, bodies and every directive", async (t) => {
  const tester = await installCommand(t, "vscode-tmgrammar-test@0.1.3", "vscode-tmgrammar-test");
  const lines = Object.values(table).map(({ name }) =>
    `#@${name} x\n# ${"^".repeat(name.length)} keyword.control.directive.barb\n`
  );
  t.write({ "directives.barb": `# SYNTAX TEST "source.barb"\n${lines.join("")}` });
  const files = [join(import.meta.dirname!, "colours.barb"), "directives.barb"];
  assertResult(await t.spawn(tester, ["-g", GRAMMAR, ...files]).result, {
    stdout: /^(?:.* run success.*\n){2}/,
  });
}, needing("npx"));
