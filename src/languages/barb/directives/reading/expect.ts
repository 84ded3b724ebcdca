import { SnapshotHook } from "../../../../flow/snapshots/hooks.ts";
import { type Directive, expectLineEnd } from "../../directive.ts";
import { addHook } from "../../draft.ts";
import { parseCheck } from "../../parse-check.ts";

export const expect: Directive = {
  name: "expect",
  summary: "Check the status, a header, the time or the body",
  forms: [
    ["#@expect status 2xx", "Also 201, 200,404 or < 300"],
    ["#@expect header NAME OP TEXT", "OP is == != < <= > >= contains matches, or just exists"],
    ["#@expect time < 500ms", "The answer came in that time"],
    ["#@expect $.path OP JSON", "The value at a JSONPath"],
    ["#@expect |filter", "jq gives a result, and none is false or null"],
    ["#@expect body OP TEXT", 'Also regex "PATTERN", xpath "PATH", cookie NAME and url'],
    ["#@expect schema FILE[#/pointer]", "The body fits a JSON Schema"],
    ["#@expect not CHECK", "Turns any of these round"],
    ["#@expect snapshot", "The body is the one that --update-snapshots has stored"],
  ],
  example: '#GET^{BASE_URL}/items/1\n#@expect status 200\n#@expect $.name == "hammer"',
  isShareable: true,
  parse(scanner, draft) {
    const start = scanner.position;
    if (!scanner.match(/snapshot\b/y)) return void draft.rules.push(parseCheck(scanner));
    const at = scanner.span(start);
    expectLineEnd(
      scanner,
      "a snapshot takes its name from the request; #@ignore leaves out a part",
    );
    if (draft.additions.some(({ key }) => key === "snapshot")) return;
    addHook(draft, new SnapshotHook(at), "snapshot");
  },
};
