import { AtomicFile, isStream, syncPath } from "../base/atomic-file.ts";
import { toBytes, toText } from "../base/bytes.ts";
import { type BarbError, fileErrorCause, inputError } from "../base/error.ts";
import { inputClash } from "../base/file-guard.ts";
import { dirname, statOf } from "../base/paths.ts";
import { lockForRun } from "../base/try-lock.ts";
import { Memory } from "../flow/memory/memory.ts";
import { JsonFormatter } from "../json/formatter.ts";
import { Json } from "../json/json.ts";
import type { Session } from "../session/session.ts";
import { isSettingName } from "../vars/configuration.ts";
import { typedValue } from "../vars/variables.ts";

const VERSION = 1;
const MOST_BYTES = 16 * 1024 * 1024;

/** The file of `--state`. Opening it takes its lock, and gives its variables to the run. */
export class StateFile {
  readonly #memory: Memory;
  /** A run that sends none of its requests neither waits for the lock nor moves the state on. */
  readonly #isReadOnly: boolean;
  readonly #old: Json;

  constructor(private readonly path: string, private readonly session: Session) {
    const { show, list, login, compileOnly, variables = {} } = session.options;
    if (path === "" || path === "-" || isStream(path)) {
      throw inputError(`--state needs a file, and ${path || '""'} is none`);
    }
    this.#isReadOnly = Boolean(show || list || login || compileOnly);
    if (!this.#isReadOnly) {
      const lock = lockForRun(path);
      session.lifetime.onClose(() => lock[Symbol.dispose]());
    }
    this.#memory = session.state.get(Memory);
    this.#old = this.#read();
    for (const [name, value] of this.#old.fields()) {
      session.secrets.notice(name, value.plain);
      this.#memory.values.set(name, value);
      if (isSettingName(name)) {
        const hint = "barb's settings come from --var, the environment or a .env file";
        session.log("warning", `${name} in ${path} is ignored`, { hint, isAdvice: true });
      } else if (!Object.hasOwn(variables, name)) {
        session.configuration.remembered.set(name, typedValue(value, "capture"));
      }
    }
  }

  /** For a run that has passed, once its output has been written. */
  save(): void {
    if (this.#isReadOnly) return;
    const { path, session: { log, files } } = this;
    const { gap, fruitless, values } = this.#memory;
    if (gap) {
      const hint = "the next run starts where this one did, and gets these records again";
      return log("warning", `${path} was not saved, since ${gap}`, { hint, isAdvice: true });
    }
    for (const { name, span: at } of fruitless) {
      const hint = "the next run will get the same records again; check the path";
      log("warning", `there was nothing to remember for ${name}`, { at, hint, isAdvice: true });
    }
    if (files.isInput(path)) throw inputClash(path);
    const variables = Json.object(values);
    if (variables.text === this.#old.text && statOf(path)) return;
    // After a power cut, the new state must not be there without the files that it stands for.
    const folders = new Set(Array.from(files.outputs, dirname));
    folders.forEach(syncPath);
    const state = Json.object([["version", Json.of(VERSION)], ["variables", variables]]);
    const file = new AtomicFile(path, statOf(path) ? undefined : 0o600, true);
    try {
      file.write(new JsonFormatter(true).write(toBytes(state.text)));
      file.write(toBytes("\n"));
      file.commit();
    } finally {
      file.discard();
    }
    syncPath(dirname(file.temporaryPath!));
  }

  #read(): Json {
    const { path } = this;
    if ((statOf(path)?.size ?? 0) > MOST_BYTES) throw this.#damage("it is larger than 16 MiB");
    let text: string;
    try {
      // An editor may have added a byte order mark.
      text = toText(Deno.readFileSync(path)).replace(/^\ufeff/, "");
    } catch (thrown) {
      if (thrown instanceof Deno.errors.NotFound) return Json.object([]);
      throw inputError(`cannot read ${path}: ${fileErrorCause(thrown)}`);
    }
    const state = Json.parse(text);
    if (!state) throw this.#damage(text.trim() === "" ? "it is empty" : "it is not JSON");
    const version = state.get("version");
    if (version?.kind !== "number") throw this.#damage("it has no version");
    if (Number(version.text) !== VERSION) {
      const message = `${path} has version ${version.text}, and this barb reads version ${VERSION}`;
      throw inputError(message, undefined, "run it with the barb that wrote it");
    }
    const variables = state.get("variables");
    if (variables?.kind !== "object") throw this.#damage("it has no object of variables");
    for (const [name, { kind }] of variables.entries()) {
      if (kind === "null") throw this.#damage(`${Json.of(name).text} is null`);
    }
    return variables;
  }

  #damage(fault: string): BarbError {
    const hint = "mend it, or delete it to start from the beginning";
    return inputError(`${this.path} is damaged, or is no state file: ${fault}`, undefined, hint);
  }
}
