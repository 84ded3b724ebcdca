// Writes the files of a Bruno collection briefly.
export const CONFIGURATION = '{"version":"1","name":"Shop","type":"collection"}';

/** A `.bru` file of these blocks. */
export function blocks(all: Record<string, string>) {
  return Object.entries(all)
    .map(([name, text]) => `${name} {\n${text.replace(/^/gm, "  ")}\n}\n`).join("\n");
}

/** `line` is like `post /items json basic`: method, URL, body mode and login. */
export function request(line: string, more: Record<string, string> = {}) {
  const [method, path, body = "none", auth = "inherit"] = line.split(" ");
  const url = (path.startsWith("/") ? `{{base}}${path}` : path).replaceAll("␣", " ");
  return { [method]: `url: ${url}\nbody: ${body}\nauth: ${auth}`, ...more };
}

/** The files of some requests, which run in this order. Each key is a path without `.bru`. */
export function requests(all: Record<string, Record<string, string>>, folder = "shop") {
  return Object.fromEntries(
    Object.entries(all).map(([path, { meta = "", ...rest }], index) => [
      `${folder}/${path}.bru`,
      blocks({ meta: `name: ${path.split("/").at(-1)}\nseq: ${index + 1}\n${meta}`, ...rest }),
    ]),
  );
}
