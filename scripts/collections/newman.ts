export const NEWMAN = "newman@6.2.2";

/**
 * For `node -e`, with the path of newman's package and its options as JSON. It prints each verdict
 * in a list. newman's own command may wait for ever on a connection that the server keeps open.
 */
export const RUN_NEWMAN = `
const verdicts = [];
require(process.argv[1]).run(JSON.parse(process.argv[2]), (error) => {
  if (error) console.error(error.message);
  process.stdout.write(JSON.stringify(verdicts), () => process.exit(error ? 1 : 0));
}).on("assertion", (error, { assertion, skipped }) => {
  verdicts.push((skipped ? "skipped" : error ? "failed" : "passed") + ": " + assertion);
});`;

export interface Inputs {
  readonly collection: string;
  readonly environment?: string;
  readonly globals?: string;
  readonly iterationData?: string;
}

export function barbArguments(
  { collection, environment, globals, iterationData }: Inputs,
): string[] {
  const flags = Object.entries({
    "-e": environment,
    "--globals": globals,
    "--each": iterationData,
  });
  return [collection, ...flags.flatMap(([flag, path]) => path ? [flag, path] : [])];
}
