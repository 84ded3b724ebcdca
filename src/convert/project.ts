// All that an import puts in its folder, and what it has to say about it.
import { inputError } from "../base/error.ts";
import { isMethod } from "../http/methods.ts";
import { UniqueNames } from "./names.ts";
import { ProjectVariables } from "./project-variables.ts";
import { type ImportedFile, type Line, unconverted } from "./request.ts";

/** References let a small input stand for a vast output. */
const MAX_CHARACTERS = 256 * 1024 * 1024;

export class Project {
  readonly files: ImportedFile[] = [];
  /** Bodies, schemas and scripts, by their path. */
  readonly attachments = new Map<string, string | Uint8Array>();
  readonly variables = new ProjectVariables();
  /** Lines of the summary. */
  readonly notes = new Set<string>();
  /** What was not converted and has no file to be a comment in. */
  readonly losses: string[] = [];
  /** The paths of scripts that seem to have a secret written out in them. */
  readonly exposed = new Set<string>();
  /** The names in the folder itself, without `.barb`. */
  readonly topNames = new UniqueNames("-", ["files"]);
  readonly #attachmentNames = new UniqueNames("-");
  readonly #pathsByContent = new Map<string | Uint8Array, string>();
  #size = 0;

  /** `title` is the kind of input, such as "a HAR". */
  constructor(readonly title: string) {}

  /** Counts text that is going to be written, as soon as it is made. */
  spend(characters: number): void {
    this.#size += characters;
    if (this.#size > MAX_CHARACTERS) {
      const hint = "its references repeat something large; import a part of it";
      throw inputError("this import would write more than 256 MiB", undefined, hint);
    }
  }

  add(file: ImportedFile): void {
    for (const { url, heading = [], lines, body = "" } of file.requests) {
      const sizes = [...heading, ...lines].map(({ value }) => value.length + 16);
      this.spend(sizes.reduce((sum, size) => sum + size, url.length + body.length));
    }
    // A script is attached before it is known which files run it.
    const located = (lines: readonly Line[] = []): Line[] =>
      lines.map((line) =>
        line.kind === "directive" && (line.name === "before" || line.name === "after")
          ? { ...line, value: pathFrom(file.path, line.value) }
          : line
      );
    const requests = file.requests.map((it) => {
      return { ...it, heading: located(it.heading), lines: located(it.lines) };
    });
    this.files.push({ ...file, shared: located(file.shared), requests });
  }

  /** Keeps content in a file of its own, and gives the path to it from the file `from`. */
  attach(name: string, extension: string, content: string | Uint8Array, from: string): string {
    let path = this.#pathsByContent.get(content);
    if (path === undefined) {
      this.spend(content.length);
      path = `files/${this.#attachmentNames.take(name)}${extension}`;
      this.attachments.set(path, content);
      this.#pathsByContent.set(content, path);
    }
    return pathFrom(from, path);
  }

  /** A variable for the path of a file that the user has, so that the check passes without it. */
  fileToSupply(field: string, path: string): string {
    this.notes.add("Files to upload are named by the variables in .env that end in _FILE.");
    const name = /^file$/i.test(field) ? "upload file" : `${field} file`;
    return path === "" ? this.variables.ask(name) : this.variables.store(name, path);
  }

  /** Whether barb can send it; if not, the request is named as lost. */
  acceptsMethod(method: string, what: string): boolean {
    if (isMethod(method)) return true;
    this.losses.push(`${what}: barb does not send the method ${method.slice(0, 40)}`);
    return false;
  }
}

/** Both paths start at the output folder. */
export function pathFrom(file: string, target: string): string {
  return "../".repeat(file.split("/").length - 1) + target;
}

export function unconvertedLogin(kind: string): Line {
  return unconverted(`login: barb has no ${kind} authentication`);
}
