import { inputError } from "../../../base/error.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { DURATION_HINT, parseDuration } from "../../../base/units.ts";
import type { Hook, RequestOptions } from "../../../flow/hook.ts";
import { alwaysGet } from "../../../http/redirect.ts";
import { fillText } from "../../../vars/fill-text.ts";
import { hasPending, resolve } from "../../../vars/resolve.ts";
import { parseTemplate } from "../../../vars/template.ts";
import type { Variables } from "../../../vars/variables.ts";
import type { Directive } from "../directive.ts";
import { addHook } from "../draft.ts";

interface Option {
  /** Absent for the one that the request carries itself. */
  readonly setting?: keyof RequestOptions;
  /** Undefined if the text is not a value of this option. */
  read(text: string): number | boolean | undefined;
  readonly hint: string;
}

const SWITCH = { read: readSwitch, hint: "it takes nothing, or false to undo a shared line" };

const OPTIONS = new Map<string, Option>([
  ["retry", { setting: "retry", read: readCount, hint: "write a whole number, such as 3" }],
  ["retry-unsafe", { setting: "retryUnsafe", ...SWITCH }],
  ["timeout", { setting: "timeout", read: parseDuration, hint: DURATION_HINT }],
  ["no-follow", { setting: "noFollow", ...SWITCH }],
  ["redirect-as-get", SWITCH],
]);

export const option: Directive = {
  name: "option",
  summary: "Set how this request is sent; the command line wins",
  forms: [
    ["#@option retry N", "As --retry"],
    ["#@option timeout DURATION", "As --timeout"],
    ["#@option retry-unsafe", "As --retry-unsafe"],
    ["#@option no-follow", "As --no-follow"],
    ["#@option redirect-as-get", "After a 301 or 302, any method but HEAD turns into a GET"],
  ],
  example: "#GET^{BASE_URL}/old\n#@option no-follow\n#@expect status 301",
  isShareable: true,
  parse(scanner, draft) {
    const start = scanner.position;
    const name = scanner.match(/[\w-]*/y)!;
    const known = OPTIONS.get(name);
    if (!known) {
      const names = [...OPTIONS.keys()];
      const hint = didYouMean(name, names) ?? `the options are ${names.join(", ")}`;
      throw scanner.error(`unknown option ${name}`.trim(), hint, scanner.span(start));
    }
    const value = parseTemplate(scanner.restOfLine(), "braces");
    const valueIn = (variables: Variables): number | boolean | undefined => {
      const pieces = resolve(value, variables);
      if (hasPending(pieces)) return undefined;
      const read = known.read(fillText(pieces));
      if (read !== undefined) return read;
      throw inputError(`not a valid value for ${name}`, value.span, known.hint);
    };
    const { setting } = known;
    const effect: Partial<Hook> = setting
      ? {
        httpOptions(variables) {
          const read = valueIn(variables);
          return read === undefined ? {} : { [setting]: read };
        },
      }
      : {
        afterFill: (it, variables) => valueIn(variables) ? { ...it, onRedirect: alwaysGet } : it,
      };
    addHook(draft, { templates: [value], ...effect }, `option ${name}`);
  },
};

function readCount(text: string): number | undefined {
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

function readSwitch(text: string): boolean | undefined {
  if (text === "" || text === "true") return true;
  return text === "false" ? false : undefined;
}
