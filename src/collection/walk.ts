// Runs a collection: each request in turn, once for each row, unless a script says otherwise.
import { answerError, asBarbError, type BarbError, inputError } from "../base/error.ts";
import { didYouMean } from "../base/suggest.ts";
import { syntaxErrorOf } from "../script/common/script.ts";
import { type CaseName, type Emit, requestName, type RunEvent } from "../session/events.ts";
import type { Job } from "../session/job.ts";
import { Recorder } from "../session/recorder.ts";
import type { Session } from "../session/session.ts";
import type { Collection, CollectionRequest, Next } from "./collection.ts";
import { type Iteration, type Setting, Visit } from "./visit.ts";

/** How often one iteration may go back to a request, so that a loop of scripts ends. */
const MOST_JUMPS_BACK = 10_000;

/** The rows of `--each`. Scripts are told their number, so all are read first. */
export interface IterationData {
  readonly rows: readonly Pick<Iteration, "row" | "quoted">[];
  readonly isTable: boolean;
}

export class Walk implements Job {
  /** The place of the request that is running or next, in this iteration. */
  #position = 0;
  #iteration?: Iteration;
  #visit?: Visit;

  /** `nextStep` gives each visit's number: a request may have many. */
  constructor(
    private readonly collection: Collection,
    private readonly chosen: readonly CollectionRequest[],
    private readonly data: IterationData | undefined,
    private readonly setting: Setting,
    private readonly nextStep: () => number,
  ) {}

  async run(emit: Emit): Promise<boolean> {
    const { chosen, data, setting: { scope } } = this;
    const perform = this.collection.start(scope, chosen);
    const skipsBlankLines = data?.isTable && !this.collection.countsBlankLines;
    const rows = skipsBlankLines ? data.rows.filter((it) => !isBlankLine(it)) : data?.rows;
    const count = rows?.length ?? 1;
    let hasPassed = true;
    for (let index = 0; index < count; index++) {
      const { row, quoted } = rows?.[index] ?? {};
      if (row) scope.secrets.noticeMembers(row.text);
      const iteration = this.#iteration = {
        index,
        count,
        row,
        quoted,
        isTable: data?.isTable === true,
      };
      let jumps = 0;
      for (this.#position = 0; this.#position < chosen.length;) {
        const request = chosen[this.#position];
        const recorder = this.#recorderOf(request, emit);
        const visit = this.#visit = new Visit(request, iteration, recorder, this.setting);
        let next = await perform(visit).catch((thrown): Next =>
          void visit.fail(asBarbError(thrown))
        );
        const target = typeof next === "object" ? chosen.indexOf(next) : this.#position + 1;
        if (target >= 0 && target <= this.#position) {
          // With no answers, nothing would end the loop.
          if (scope.mode !== "send") next = undefined;
          else if (++jumps > MOST_JUMPS_BACK) {
            const message = `scripts have gone back to an earlier request ${MOST_JUMPS_BACK} times`;
            visit.fail(answerError(message, request.at, "end the loop of setNextRequest"));
            next = "end-run";
          }
        }
        const event = await visit.end();
        scope.signal.throwIfAborted();
        hasPassed &&= event.outcome.state !== "failed";
        this.#visit = undefined;
        if (next === undefined) this.#position++;
        else this.#position = typeof next === "string" || target < 0 ? chosen.length : target;
        await emit(event);
        await recorder.flush();
        scope.signal.throwIfAborted();
        if (next === "end-run") return hasPassed;
      }
    }
    return hasPassed;
  }

  hasUnsent(): boolean {
    const { index = 0, count = 1 } = this.#iteration ?? {};
    return index + 1 < count || this.#position + (this.#visit ? 1 : 0) < this.chosen.length;
  }

  cutShort(): RunEvent[] {
    const current = this.#visit ? [this.#visit.recorder] : [];
    const left = this.chosen.slice(this.#position + current.length).map((it) =>
      this.#recorderOf(it)
    );
    return [...current, ...left].map((recorder) => recorder.cutShort());
  }

  #recorderOf(request: CollectionRequest, emit?: Emit): Recorder {
    const row = this.data && (this.#iteration?.index ?? 0) + 1;
    const name = { ...caseNameOf(request, this.collection), row };
    return new Recorder(this.nextStep(), name, this.setting.scope, emit);
  }
}

function isBlankLine({ row, quoted = [] }: IterationData["rows"][number]): boolean {
  const cells = [...row?.fields().values() ?? []];
  return quoted.length === 0 && cells.length <= 1 && !cells[0]?.plain.trim();
}

export function caseNameOf({ name, file }: CollectionRequest, { path }: Collection): CaseName {
  return file === undefined ? { file: path, request: name } : { file };
}

/** The requests that `FILE:NAME` stands for: a request or a folder, by its path or its own name. */
export function requestsNamed(
  { requests, path }: Collection,
  wanted: string | undefined,
): readonly CollectionRequest[] {
  if (wanted === undefined) return requests;
  const inner = `/${wanted.replace(/\/$/, "")}/`;
  const byPath = requests.filter(({ name }) => `/${name}/`.startsWith(inner));
  const found = byPath.length > 0
    ? byPath
    : requests.filter((it) => `/${it.name}/`.includes(inner));
  if (found.length > 0) return found;
  const hint = didYouMean(wanted, requests.map(({ name }) => name)) ??
    `barb --list ${path} names them`;
  throw inputError(`${path} has no request or folder called ${wanted}`, undefined, hint);
}

/** The lines of `--list`. */
export function listLines(
  collection: Collection,
  chosen: readonly CollectionRequest[],
  { options, secrets }: Session,
): string[] {
  return chosen.map((request) => {
    const name = requestName(caseNameOf(request, collection));
    return options.verbose ? secrets.mask(`${name}  ${request.method} ${request.url}`) : name;
  });
}

export async function readIterationData(session: Session): Promise<IterationData> {
  const rows: IterationData["rows"][number][] = [];
  const { RowReader } = await import("../rows/readers/row-reader.ts");
  const reader = new RowReader(
    session,
    { wanted: new Set(), notesQuotes: true, keepsBlankRows: true },
    (row, quoted) => rows.push({ row, quoted }),
  );
  try {
    while (!reader.isDone) await reader.readMore();
  } finally {
    reader.close();
  }
  return { rows, isTable: reader.isTable };
}

/** Every error that can be found without sending anything. */
export async function checkCollection(
  { errors = [], scripts, requests }: Collection,
  session: Session,
): Promise<BarbError[]> {
  const found = [...errors, ...requests.flatMap((it) => it.unsupported ?? [])];
  for (const script of scripts) {
    const error = await syntaxErrorOf(script, session);
    if (error) found.push(error);
  }
  return found;
}
