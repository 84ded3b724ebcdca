// An expression's tree, which the library gives and takes as XQueryX: XML with an element per part.
// @ts-types="./fontoxpath.d.ts"
import fontoxpath from "fontoxpath";
import { Document, type Element } from "slimdom";
import { BoundedCache } from "../../../base/bounded-cache.ts";
import { OWN_NAMESPACE } from "./functions.ts";

const templates = new BoundedCache<Element>(64);

export function parse(text: string): Element {
  const options = { language: fontoxpath.evaluateXPath.XPATH_3_1_LANGUAGE, annotateAst: false };
  return fontoxpath.parseScript(text, options, new Document());
}

/** The expression in a module, which is what `parse` gives. */
export function bodyOf(module: Element): Element {
  return module.lastElementChild!.lastElementChild!.lastElementChild!;
}

export function childNamed(parent: Element, name: string): Element | undefined {
  return parent.children.find(({ localName }) => localName === name);
}

/** An expression from XPath text, in which `%0` stands for the first part and `barb:` is bound. */
export function build(text: string, ...parts: Element[]): Element {
  const template = templates.get(
    text,
    () => parse(text.replace(/%(\d)/g, "($$part$1)").replaceAll("barb:", `Q{${OWN_NAMESPACE}}`)),
  );
  const module = template.cloneNode(true);
  for (const variable of module.getElementsByTagNameNS(module.namespaceURI, "varRef")) {
    const index = /^part(\d)$/.exec(variable.textContent!)?.[1];
    if (index) variable.replaceWith(parts[Number(index)].cloneNode(true));
  }
  return bodyOf(module);
}

/** Puts what `build` makes of an expression, which is its `%0`, in that one's place. */
export function wrap(expression: Element, text: string): void {
  expression.replaceWith(build(text, expression));
}
