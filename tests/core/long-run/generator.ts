// Makes a long run from a seed: its flags, its limits, and what the server does to each row.
import { CACHED_LOGIN, idLines, NEEDS_LOGIN, range } from "../../support/users.ts";
import { randomFrom } from "../model/generator.ts";
import { suite } from "../support.ts";

/** Where a row goes wrong, if it does. After a redirect, the next request gets a 500. */
const FATES = ["refused", "303", "302", "unreadable", "slow", "kept"] as const;
const SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP"] as const;

export interface Run {
  fates: (typeof FATES[number] | "fine")[];
  jobs: number;
  rate?: number;
  /** The limit on open files. */
  files?: number;
  signal?: typeof SIGNALS[number];
  /** The signal comes with the request of this number, counted without logins. */
  moment: number;
  /** The first token runs out with the request of this number. */
  expiry: number;
  /** The first renewal gets a 503. */
  hasOutage: boolean;
  hasOutputFile: boolean;
}

/** Seeds take turns at these, so that any few in a row cross all that matters. */
const SHAPES = [
  { rows: 160, jobs: 160, rate: 8, isCut: true },
  { rows: 60, jobs: 60, files: 64, isCut: true },
  { rows: 60, jobs: 60, files: 96, isCut: false },
  { rows: 30, jobs: 16, rate: 100, files: 64, isCut: true },
  { rows: 12, jobs: 1, isCut: true },
  { rows: 24, jobs: 8, rate: 200, files: 128, isCut: false },
];

export function generate(seed: number): Run {
  const random = randomFrom(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  const { rows, isCut, ...limits } = SHAPES[seed % SHAPES.length];
  const moment = 4 + below(limits.rate === 8 ? 6 : rows - 4);
  return {
    ...limits,
    fates: range(rows).map(() => FATES[below(FATES.length * 3)] ?? "fine"),
    signal: isCut ? SIGNALS[below(SIGNALS.length)] : undefined,
    moment,
    expiry: below(2) === 0 ? moment : 2 + below(moment - 1),
    hasOutage: below(2) === 0,
    hasOutputFile: below(2) === 0,
  };
}

export function filesOf({ fates }: Run) {
  return {
    "login.barb": CACHED_LOGIN,
    "warm.barb": `#GET^{BASE}/warm\n${NEEDS_LOGIN}`,
    "a.barb": suite({
      make: "#POST^{BASE}/make/{id}\n#@cleanup :undo",
      read: "#GET^{BASE}/read/{id}\n#@save saved/{id}",
      undo: "#DELETE^{BASE}/undo/{id}",
    }, NEEDS_LOGIN),
    rows: idLines(range(fates.length)),
  };
}

export function commandOf({ jobs, rate, files, hasOutputFile }: Run) {
  return (files ? `ulimit -n ${files}; ` : "") +
    `exec barb -b a.barb --each rows -j ${jobs} --failed failed --report r.json` +
    (rate ? ` --rate ${rate}` : "") + (hasOutputFile ? " -o out" : "");
}
