import type { Directive } from "../../directive.ts";

export const request: Directive = {
  name: "request",
  summary: "Start one of a file's several requests",
  forms: [
    ["#@request NAME", "Requests run in order, and a failure skips the rest"],
    ["barb FILE:NAME", "Runs that one, after those whose captures it uses"],
  ],
  example: [
    "#Accept: application/json",
    "#@request create\n#POST^{BASE_URL}/notes\n#ID$.id",
    "#@request read\n#GET^{BASE_URL}/notes/{ID}",
  ].join("\n\n"),
  // A file's own #@request lines are taken out before its requests are parsed.
  parse(scanner) {
    const hint = "in a file of several requests, the first one needs its #@request line too";
    throw scanner.error("#@request comes after a request line", hint, scanner.restOfLine());
  },
};
