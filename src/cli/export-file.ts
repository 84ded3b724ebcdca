// `--export`: a run's captures, for a shell or a later run.
import { AtomicFile } from "../base/atomic-file.ts";
import { toBytes } from "../base/bytes.ts";
import { BarbError, ExitCode } from "../base/error.ts";
import type { Log } from "../base/log.ts";
import { listed } from "../base/suggest.ts";
import { Json } from "../json/json.ts";
import { isSettingName } from "../vars/configuration.ts";
import { shellQuoted } from "../vars/dotenv.ts";
import type { Value } from "../vars/variables.ts";
import type { Console } from "./console.ts";

type Captures = ReadonlyMap<string, Value>;

const SHELL_NAME = /^[A-Za-z_]\w*$/;
/** Captures are often tokens. */
const OWNER_ONLY = 0o600;

export class ExportFile {
  /** Absent for standard output. */
  readonly file?: AtomicFile;

  constructor(private readonly path: string, private readonly log: Log) {
    if (path !== "-") this.file = new AtomicFile(path, OWNER_ONLY);
  }

  /** A value that cannot be written is an error, but does not cost the others. */
  write(captures: Captures, console: Console): void {
    const isJson = /\.json$/i.test(this.path);
    const unfit = isJson ? [] : [...captures.keys()].filter((it) => !fitsShell(captures.get(it)!));
    const bytes = toBytes(isJson ? jsonText(captures) : this.#shellText(captures));
    if (this.file) {
      this.file.write(bytes);
      this.file.commit();
    } else console.writeOutput(bytes);
    if (unfit.length === 0) return;
    const message = `cannot export ${listed(unfit)}: a shell cannot hold a NUL or half a character`;
    throw new BarbError(ExitCode.localFailure, message, { hint: "export to a .json file" });
  }

  discard(): void {
    this.file?.discard();
  }

  #shellText(captures: Captures): string {
    // A script of a .http file may set any name, even one that a server chose.
    const odd = [...captures.keys()].filter((name) => !SHELL_NAME.test(name));
    if (odd.length > 0) {
      this.log("info", `not exported, as no shell has such names: ${listed(odd)}`);
    }
    const settings = [...captures.keys()].filter(isSettingName);
    if (settings.length > 0) {
      const message = `not exported, as such names are barb's settings: ${listed(settings)}`;
      this.log("warning", message, { isAdvice: true });
    }
    return [...captures]
      .filter(([name, value]) => SHELL_NAME.test(name) && !isSettingName(name) && fitsShell(value))
      .map(([name, { text }]) => `${name}=${shellQuoted(text)}\n`).join("");
  }
}

function fitsShell({ text }: Value): boolean {
  return !text.includes("\0") && text.isWellFormed();
}

function jsonText(captures: Captures): string {
  const lines = [...captures].map(([name, { text, json = Json.of(text) }]) =>
    `  ${JSON.stringify(name)}: ${json.text}`
  );
  return lines.length > 0 ? `{\n${lines.join(",\n")}\n}\n` : "{}\n";
}
