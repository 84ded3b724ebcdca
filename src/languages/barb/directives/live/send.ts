import { inputError } from "../../../../base/error.ts";
import { formatSize } from "../../../../base/units.ts";
import { findFile } from "../../../../flow/fill/body-file.ts";
import { textBody } from "../../../../flow/fill/body.ts";
import type { SendTurn } from "../../../../flow/live/turns.ts";
import { sizeOf } from "../../../../http/request.ts";
import { parseTemplate, type Template } from "../../../../vars/template.ts";
import { type Directive, parseArgument } from "../../directive.ts";
import { withTurn } from "../../draft.ts";

export const send: Directive = {
  name: "send",
  summary: "Send a message on a WebSocket",
  forms: [
    ["#@send TEXT", "Goes out in its turn among the #@await lines. A placeholder is $<NAME>"],
    ["#@send @FILE", "Sends that file, as a binary message unless it is text"],
  ],
  example: '#GET^wss://chat.example/live\n#@send {"op": "join"}\n#@await $.op == "joined"',
  parse(scanner, draft) {
    if (scanner.atLineEnd) throw scanner.error("expected a message", "for example: #@send ping");
    const turn = scanner.eat("@")
      ? fileTurn(parseArgument(scanner, "a path", "#@send @hello.json"))
      : textTurn(parseTemplate(scanner.restOfLine(), "angle"));
    draft.additions.push({ apply: (spec) => withTurn(spec, turn) });
  },
};

function textTurn(template: Template): SendTurn {
  const body = textBody(template);
  const fill: SendTurn["fill"] = (variables, scope) =>
    body.fill(undefined, variables, scope, true).parts;
  return { kind: "send", span: template.span, template, fill };
}

function fileTurn(template: Template): SendTurn {
  const { span } = template;
  const fill: SendTurn["fill"] = (variables, scope) => {
    const { path, part } = findFile(template, variables, scope);
    const { maxBody } = scope.session;
    if (sizeOf([part]) <= maxBody) return [part];
    const message = `${path} is larger than the limit of ${formatSize(maxBody)} for a message`;
    throw inputError(message, span, "raise it with --max-body");
  };
  return { kind: "send", span, template, isFile: true, fill };
}
