import { defaultTreeAdapter, type DefaultTreeAdapterTypes as Html, parse } from "parse5";
import { Document, type Element, type Node, parseXmlDocument } from "slimdom";
import { answerError, type BarbError, messageOf } from "../../../base/error.ts";
import type { FilterInput } from "../../filter.ts";

const MAX_DEPTH = 1000;
/** A comment, a CDATA section or an instruction; or a tag, with its leading and closing slash. */
const XML_TOKEN =
  /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<[!?]|<(\/?)(?:"[^"<]*"|'[^'<]*'|[^<>"'])*?(\/?)>/g;

/** Reads a body as HTML if it says that it is, and else as XML. No outside entity is loaded. */
export function parseMarkup(input: FilterInput): Document {
  const text = input.text();
  const isHtml = /^text\/html/i.test(input.contentType ?? "") ||
    (!/xml/i.test(input.contentType ?? "") && /^\s*<(?:!doctype html|html)/i.test(text));
  // Servers often call their XML text/html.
  const isXml = /^\s*<\?xml/.test(text) && !/<html/i.test(text.slice(0, 1024));
  return isHtml && !isXml ? parseHtml(text) : parseXml(text);
}

/** Every element, in document order. */
export function elementsOf(document: Document): Element[] {
  const elements: Element[] = [];
  const waiting = [...document.children];
  while (waiting.length > 0) {
    const element = waiting.pop()!;
    elements.push(element);
    for (let child = element.lastElementChild; child; child = child.previousElementSibling) {
      waiting.push(child);
    }
  }
  return elements;
}

function depthError(): BarbError {
  return answerError(
    `the response nests deeper than the limit of ${MAX_DEPTH.toLocaleString("en")} levels`,
  );
}

function parseXml(text: string): Document {
  // The parser's time grows with the square of the depth.
  let depth = 0;
  for (const [, leading, closing] of text.matchAll(XML_TOKEN)) {
    if (leading === "/") depth--;
    else if (closing === "" && ++depth > MAX_DEPTH) throw depthError();
  }
  try {
    return parseXmlDocument(text.trimStart());
  } catch (thrown) {
    const [reason, place] = messageOf(thrown).split("\n");
    const where = /line \d+, character \d+/.exec(place ?? "");
    throw answerError(`the response is not XML: ${reason}${where ? `, at ${where[0]}` : ""}`);
  }
}

function parseHtml(text: string): Document {
  let depth = 0;
  const treeAdapter = {
    ...defaultTreeAdapter,
    onItemPush(): void {
      if (++depth > MAX_DEPTH) throw depthError();
    },
    onItemPop(): void {
      depth--;
    },
  };
  const document = new Document();
  copyChildren(parse(text, { treeAdapter, scriptingEnabled: false }), document, document);
  return document;
}

function copyChildren(from: Html.ParentNode, to: Node, document: Document): void {
  for (const child of from.childNodes) {
    if ("tagName" in child) {
      const element = to.appendChild(document.createElement(xmlName(child.tagName)));
      for (const { name, value } of child.attrs) element.setAttribute(xmlName(name), value);
      copyChildren(child, element, document);
    } else if ("value" in child) to.appendChild(document.createTextNode(child.value));
    else if ("data" in child) to.appendChild(document.createComment(child.data));
  }
}

/** HTML allows names that XML does not, such as `@click`. */
function xmlName(name: string): string {
  return name.replace(/^[^A-Za-z_]|[^\w.-]/g, "_");
}
