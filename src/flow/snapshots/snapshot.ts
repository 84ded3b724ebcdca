// Compares an answer's body with its snapshot, or under `--update-snapshots` writes that.
import { toBytes, toText } from "../../base/bytes.ts";
import { answerError, BarbError } from "../../base/error.ts";
import { statOf } from "../../base/paths.ts";
import { readError } from "../../base/read-source.ts";
import type { Span } from "../../base/source.ts";
import { formatSize } from "../../base/units.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import type { FilterSource } from "../../filter/filter.ts";
import { locationsOf } from "../../filter/jsonpath/jsonpath.ts";
import type { BodyInput } from "../../http/body/body-json.ts";
import { parseMediaType } from "../../http/body/media-type.ts";
import { faultIn } from "../../json/commented-json.ts";
import { jsonEquals } from "../../json/compare.ts";
import { JsonFormatter } from "../../json/formatter.ts";
import { Json } from "../../json/json.ts";
import { differenceList } from "../../output/difference-list.ts";
import type { Receiver, ReceiverContext } from "../hook.ts";
import { Stabilizer, withoutIgnored } from "./stable.ts";
import { EXTENSIONS, type Slot, SnapshotStore } from "./store.ts";

type Extension = typeof EXTENSIONS[number];

const KINDS = { ".json": "JSON", ".txt": "text", ".bin": "binary data" } as const;
const UPDATE_HINT = "if the answer is right, run again with --update-snapshots";

export async function snapshotReceiver(
  at: Span,
  ignored: readonly FilterSource[],
  context: ReceiverContext,
): Promise<Receiver> {
  const { scope } = context;
  const store = scope.session.state.get(SnapshotStore);
  const slot = await store.slotOf(context, at);
  const updates = scope.session.options.updateSnapshots === true;
  let passed: (() => void) | undefined;
  return {
    holdsBody: true,
    async judge(answer, body, recorder) {
      passed = undefined;
      if (answer.isRefused || (updates && answer.failures.length > 0)) return answer;
      const snapshot = new Snapshot(slot, body, ignored, context, at);
      let error = await snapshot.misfit();
      if (updates) {
        const bytes = error && await snapshot.content();
        error = undefined;
        if (bytes) snapshot.warnOfChanceMarks(toText(bytes));
        passed = () => {
          if (bytes) store.write(slot, snapshot.path, bytes, snapshot.storedPath, at);
          store.use(slot);
        };
      }
      recorder.checks?.note(at, !error);
      return error ? { ...answer, failures: [...answer.failures, { error }] } : answer;
    },
    deliver({ failures }): Promise<void> {
      if (failures.length === 0) passed?.();
      return Promise.resolve();
    },
  };
}

/** One answer beside its file. */
class Snapshot {
  readonly path: string;
  /** The file that is there, which may be of another kind. */
  readonly storedPath?: string;
  readonly #extension: Extension;
  readonly #stabilizer: Stabilizer;

  constructor(
    { stem }: Slot,
    private readonly body: BodyInput,
    private readonly ignored: readonly FilterSource[],
    private readonly context: ReceiverContext,
    private readonly at: Span,
  ) {
    this.#extension = extensionFor(body);
    this.path = stem + this.#extension;
    this.storedPath = [this.#extension, ...EXTENSIONS].map((it) => stem + it).find(statOf);
    this.#stabilizer = new Stabilizer(context.scope.secrets, context.made());
  }

  /** Undefined if the snapshot is there, and fits. */
  async misfit(): Promise<BarbError | undefined> {
    const { path, storedPath, at } = this;
    if (!storedPath) {
      return answerError(`there is no snapshot ${path}`, at, "write it with --update-snapshots");
    }
    const problem = storedPath === path
      ? await this.#difference(this.#read())
      : `it is ${KINDS[this.#extension]}`;
    if (problem === undefined || problem instanceof BarbError) return problem;
    return answerError(`expected the body to fit ${storedPath}, but ${problem}`, at, UPDATE_HINT);
  }

  /** What to write in place of a snapshot that does not fit. */
  async content(): Promise<Uint8Array> {
    const { body, context: { scope } } = this;
    if (this.#extension === ".txt") return toBytes(this.#stabilizer.text(body.text()));
    if (this.#extension === ".json") {
      const { text } = this.#stabilizer.json(await this.#withoutIgnored(body.json()));
      return toBytes(`${toText(new JsonFormatter(true).write(toBytes(text)))}\n`);
    }
    if (!scope.secrets.appearsIn(toText(body.bytes))) return body.bytes;
    throw answerError("the body is binary data with a secret in it, and gets no snapshot", this.at);
  }

  warnOfChanceMarks(content: string): void {
    for (const name of this.#stabilizer.doubtfulIn(content)) {
      const message = `${name} is short, and was found in several places of ${this.path}`;
      const hint = "where that is chance, write the value in place of its mark";
      this.context.scope.session.warnOnce(message, { at: this.at, hint, isAdvice: true });
    }
  }

  #read(): Uint8Array {
    const { path, at, context: { scope: { session } } } = this;
    if (!session.options.updateSnapshots) session.files.input(path, at);
    try {
      return Deno.readFileSync(path);
    } catch (thrown) {
      throw readError(path, thrown, at);
    }
  }

  async #difference(stored: Uint8Array): Promise<string | BarbError | undefined> {
    const { body, context: { scope: { secrets } } } = this;
    if (this.#extension === ".bin") return byteDifference(stored, body.bytes);
    const text = toText(stored).replace(/^\uFEFF/, "").replaceAll("\r\n", "\n");
    const found = (root: string, expected: Json, actual: Json): string =>
      `found ${differenceList({ root, expected, actual }, secrets)}`;
    if (this.#extension === ".txt") {
      const expected = secrets.maskKnown(text);
      const actual = this.#stabilizer.text(body.text().replace(/^\uFEFF/, ""), expected);
      return actual === expected ? undefined : found("body", Json.of(expected), Json.of(actual));
    }
    const written = Json.parse(text);
    if (!written) {
      const start = faultIn(text);
      const at = { source: { name: this.path, text }, start, end: start + 1 };
      return answerError("this snapshot is not JSON", at, "mend it, or use --update-snapshots");
    }
    const given = await this.#withoutIgnored(body.json());
    if (jsonEquals(written, this.#stabilizer.json(given, written))) return undefined;
    // An `#@ignore` or a secret may be newer than the snapshot.
    const expected = new Stabilizer(secrets, new Map()).json(
      await this.#withoutIgnored(written, true),
    );
    const actual = this.#stabilizer.json(given, expected);
    return jsonEquals(expected, actual) ? undefined : found("$", expected, actual);
  }

  async #withoutIgnored(value: Json, keepsMarks = false): Promise<Json> {
    const locations = [];
    for (const source of this.ignored) {
      const { text } = (await bindFilter(source, this.context.variables))!;
      locations.push(await locationsOf(text, value));
    }
    return withoutIgnored(value, locations.flat(), keepsMarks);
  }
}

function extensionFor(body: BodyInput): Extension {
  const { kind, isOpaque, charset } = parseMediaType(body.contentType);
  // Bytes that are not UTF-8 would all read as one character, and so hide a change.
  if ((!charset || isOpaque) && /[\0\uFFFD]/.test(body.text()) && !isText(body.bytes)) {
    return ".bin";
  }
  const value = /^(?:json|text|unknown)$/.test(kind) ? body.tryJson() : undefined;
  const isJson = value && (kind === "json" || value.kind === "object" || value.kind === "array");
  return isJson ? ".json" : ".txt";
}

function isText(bytes: Uint8Array): boolean {
  try {
    return !new TextDecoder("utf-8", { fatal: true }).decode(bytes).includes("\0");
  } catch {
    return false;
  }
}

function byteDifference(expected: Uint8Array, actual: Uint8Array): string | undefined {
  let at = 0;
  while (at < expected.length && expected[at] === actual[at]) at++;
  if (at === expected.length && at === actual.length) return undefined;
  const sizes = `${formatSize(actual.length)} against ${formatSize(expected.length)}`;
  return `it differs from byte ${at + 1} on (${sizes})`;
}
