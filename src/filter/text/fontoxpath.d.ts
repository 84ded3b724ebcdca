// The package's own types bring in the browser's, which clash with Deno's.
declare const fontoxpath: {
  readonly evaluateXPath: {
    (
      expression: string,
      context: unknown,
      facade: null,
      variables: null,
      returnType: number,
      options: object,
    ): unknown[];
    readonly ALL_RESULTS_TYPE: number;
  };
};

export default fontoxpath;
