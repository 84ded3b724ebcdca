// What scripts do with their request, where that of a .barb file is not the same to them.
import { nodesOf, pathOf } from "../../script/syntax.ts";
import { mapParts } from "../marked-text.ts";
import type { Line } from "../request.ts";

/** Each member that a script names, such as `pm.request.url`, with `=` after one that it assigns. */
export function requestUsesIn(code: string): string[] {
  return (nodesOf(code) ?? []).flatMap(([node, parent]) => {
    if (node.type !== "MemberExpression") return [];
    if (parent?.type === "MemberExpression" && parent.object === node) return [];
    const path = pathOf(node, 9);
    const isSet = parent?.type === "AssignmentExpression" && parent.left === node;
    return /^(?:pm\.request\b|req\.|request\.data\b)/.test(path) ? path + (isSet ? "=" : "") : [];
  });
}

export const USES_BODY = /^(?:pm\.request\.body|request\.data|req\.(?:body|[gs]etBody))\b/;
export const SETS_BODY = /^pm\.request\.body\b.*(?:=|\.(?:update|add|upsert))$/;
export const SETS_METHOD = /^(?:pm\.request\.method=|req\.setMethod)$/;

/** What a script of a .barb file does not have, whatever its request. */
export const LACKED: readonly (readonly [RegExp, string])[] = [
  [/^(?:pm\.request\.auth(?:orizeUsing)?|req\.getAuthMode)\b/, "the login"],
  [/^(?:pm\.request\.url\.variables?|req\.(?:getPathParams|pathParams))\b/, "the path's variables"],
  [/^req\.(?:setMaxRedirects|[gs]etTimeout|disableParsingResponseJson)\b/, "the settings"],
];

/** The original logs in after its scripts. This does so again, for a login that is a plain line. */
export function loginScript(login: readonly Line[], uses: readonly string[]): string {
  const may = (pattern: RegExp): boolean =>
    uses.some((it) => pattern.test(it) || /^pm\.request(?:=|\.update)?$/.test(it));
  return login.map((line) => {
    if (line.isDisabled || (line.kind !== "header" && line.kind !== "query")) return "";
    const [list, changer] = line.kind === "header"
      ? ["headers", /^pm\.request\.(?:headers(?!\.(?:get|has)$)|\w+Headers?$)/]
      : ["url.query", /^(?:pm\.request\.(?:url(?!\.(?:get\w+|toString)$)|\w+Params)|req\.setUrl)/];
    if (!may(changer)) return "";
    const [key, value] = [line.name, line.value].map((it) =>
      JSON.stringify(mapParts(it, (text) => text, (name) => `{{${name}}}`))
    );
    const isSame = line.kind === "header"
      ? `it.key.toLowerCase() === ${key.toLowerCase()}`
      : `it.key === ${key}`;
    return `pm.request.${list}.remove((it) => ${isSame});\n` +
      `pm.request.${list}.add({ key: ${key}, value: pm.variables.replaceIn(${value}) });\n`;
  }).join("");
}
