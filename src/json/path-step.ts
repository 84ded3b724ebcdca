/** A key or an index as a JSONPath spells it: `.name`, `["a b"]` or `[0]`. */
export function pathStep(step: string | number): string {
  return typeof step === "string" && /^[A-Za-z_]\w*$/.test(step)
    ? `.${step}`
    : `[${JSON.stringify(step)}]`;
}
