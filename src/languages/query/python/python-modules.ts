/** Only at the top level: one inside a function stays there. */
const IMPORT = /^(?:import ([\w.]+)|from ([\w.]+) import (\([^)]*\)|.+))\n/gm;

/**
 * Some of our Python files, each under its module's name, as one module's text. Each may need only
 * those before it.
 */
export function joinModules(files: Record<string, string>): { imports: string; code: string } {
  const modules = new Set<string>();
  const members = new Map<string, string[]>();
  const bodies = Object.values(files).map((text) =>
    text
      .replaceAll("\r\n", "\n")
      .replace(IMPORT, (_, module: string | undefined, from: string, list: string) => {
        if (module) modules.add(module);
        else if (!Object.hasOwn(files, from)) {
          members.set(from, [...members.get(from) ?? [], ...list.match(/\w+/g)!]);
        }
        return "";
      })
      .replace(/\n{4,}/g, "\n\n\n")
  );
  const lines = [
    ...[...modules].sort().map((module) => `import ${module}\n`),
    ...[...members.keys()].sort().map((from) =>
      `from ${from} import ${[...new Set(members.get(from))].sort().join(", ")}\n`
    ),
  ];
  return { imports: lines.join(""), code: bodies.join("\n\n") };
}
