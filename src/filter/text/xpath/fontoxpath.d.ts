// The package's own types bring in the browser's, which clash with Deno's.
import type { Document, Element } from "slimdom";

declare const fontoxpath: {
  readonly evaluateXPath: {
    (
      expression: Element,
      context: unknown,
      facade: null,
      variables: null,
      returnType: number,
      options: object,
    ): unknown[];
    readonly ALL_RESULTS_TYPE: number;
    readonly XPATH_3_1_LANGUAGE: string;
  };
  parseScript(expression: string, options: object, factory: Document): Element;
  registerCustomXPathFunction(
    name: { namespaceURI: string; localName: string },
    parameterTypes: string[],
    resultType: string,
    run: (context: unknown, ...values: never[]) => unknown,
  ): void;
};

export default fontoxpath;
