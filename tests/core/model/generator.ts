// Makes a plan from a seed, and writes it as files and a command.

export interface Request {
  name: string;
  /** Whether it uses the row's number, so that it is sent for each row. */
  isPerRow: boolean;
  needs: Request[];
  /** It sends this request's capture. */
  uses?: Request;
  /** The server sets a session cookie: always, or only if none came. */
  login?: "always" | "unless-known";
  /** The shape of the id that it captures. */
  shape: typeof SHAPES[number];
  /** Compares the answer's id with its own capture of it. */
  check?: "==" | "!=";
  /** The server answers 500: always, or for the rows that are broken. */
  fails?: "always" | "by-row";
  condition?: Condition;
  isIndependent?: boolean;
  cleanUp?: { fails: boolean; isRollback?: boolean };
}

export type Condition =
  | { on: "stage"; holds: boolean }
  | { on: "row" }
  | { on: "capture"; of: Request; holds: boolean };

export interface Row {
  n: number;
  wanted: boolean;
  broken: boolean;
}

export interface Plan {
  dependencies: Request[];
  /** The files on the command line. */
  files: { name: string; requests: Request[] }[];
  rows?: Row[];
}

const SHAPES = ["number", "digits", "digits", "decimal", "zeros", "word"] as const;

/** Mulberry32. */
export function randomFrom(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => {
    state = state + 0x6d2b79f5 | 0;
    let mixed = Math.imul(state ^ state >>> 15, state | 1);
    mixed ^= mixed + Math.imul(mixed ^ mixed >>> 7, mixed | 61);
    return ((mixed ^ mixed >>> 14) >>> 0) / 2 ** 32;
  };
}

function bringsLogin(request: Request): boolean {
  return request.login !== undefined || request.needs.some(bringsLogin);
}

/**
 * Plans keep to what has one right outcome, however the requests interleave:
 *
 * - A request that a failure or another's skipping can stop has no other dependencies.
 * - A suite or a row has all its shared logins from its first request, which is always sent.
 */
export function generate(seed: number): Plan {
  const random = randomFrom(seed);
  const chance = (share: number) => random() < share;
  const between = (least: number, most: number) =>
    least + Math.floor(random() * (most - least + 1));
  const pick = <T>(items: readonly T[]) => items[between(0, items.length - 1)];
  const times = <T>(count: number, make: (index: number) => T) =>
    Array.from({ length: count }, (_, index) => make(index));

  const rows = seed % 2 === 0
    ? times(between(3, 10), (index) => ({ n: index + 1, wanted: chance(0.6), broken: chance(0.3) }))
    : undefined;

  let count = 0;
  const request = (prefix: string, isPerRow: boolean): Request => ({
    name: `${prefix}${++count}`,
    isPerRow,
    needs: [],
    shape: pick(SHAPES),
    check: chance(0.4) ? "==" : undefined,
  });
  const login = () => pick(["always", "unless-known"] as const);
  const cleanUp = (share: number) => chance(share) ? { fails: chance(0.1) } : undefined;
  const failure = (isPerRow: boolean): Partial<Request> =>
    chance(0.3) ? { check: "!=" } : { fails: isPerRow && chance(0.8) ? "by-row" : "always" };
  const condition = (isPerRow: boolean): Condition =>
    isPerRow && chance(0.6) ? { on: "row" } : { on: "stage", holds: chance(0.3) };

  // Those that are shared come first.
  const steady: Request[] = [];
  const sharedCount = between(rows ? 0 : 2, rows ? 2 : 5);
  for (const index of times(sharedCount + (rows ? between(1, 3) : 0), (index) => index)) {
    const made = request("d", index >= sharedCount);
    made.needs = steady.filter(() => chance(0.3));
    if (made.needs.length > 0 && chance(0.5)) made.uses = pick(made.needs);
    if (chance(0.5)) made.login = index === 0 || made.isPerRow ? login() : "always";
    made.cleanUp = cleanUp(0.35);
    steady.push(made);
  }
  const isPerRow = rows !== undefined && chance(0.7);
  const fragile = {
    ...request("d", isPerRow),
    ...(chance(0.6) ? failure(isPerRow) : { condition: condition(isPerRow) }),
    cleanUp: cleanUp(0.3),
  };
  const sharedLogins = steady.filter((it) => !it.isPerRow && it.login);

  const files: Plan["files"] = [];
  for (const fileIndex of times(rows ? between(1, 3) : between(3, 6), (index) => index)) {
    const length = chance(0.45) ? 1 : between(2, 4);
    const lone = files.flatMap(({ requests }) => requests.length === 1 ? requests : [])
      .filter((it) => !it.cleanUp);
    const requests: Request[] = [];
    let mayHaveFailed = false;
    for (const index of times(length, (index) => index)) {
      const made = request("r", rows !== undefined);
      const sources = length === 1 ? lone : requests;
      const opensRow = rows && fileIndex === 0 && index === 0 && sharedLogins.length > 0;
      if (opensRow) {
        made.needs = steady.filter((it) => sharedLogins.includes(it) || chance(0.4));
      } else if (sources.length > 0 && chance(0.35)) {
        made.uses = pick(sources);
      } else if (!mayHaveFailed && chance(0.12)) {
        made.needs = [fragile];
      } else if (!mayHaveFailed) {
        made.needs = steady.filter((it) =>
          (rows || index === 0 || !bringsLogin(it)) && chance(0.4)
        );
      }
      if (made.needs.length > 0 && chance(0.5)) made.uses = pick(made.needs);
      const opensSuite = !rows && length > 1 && made.needs.some(bringsLogin);
      if (!opensRow && !opensSuite && chance(0.35)) {
        made.condition = made.needs.length > 0 && chance(0.25)
          ? { on: "capture", of: pick(made.needs), holds: chance(0.5) }
          : condition(made.isPerRow);
      }
      if (chance(0.3)) made.login = login();
      if (chance(0.15)) Object.assign(made, failure(made.isPerRow));
      made.cleanUp = cleanUp(0.3);
      mayHaveFailed ||= made.fails !== undefined || made.check === "!=" ||
        made.needs.includes(fragile);
      requests.push(made);
    }
    files.push({ name: `f${fileIndex + 1}.barb`, requests });
  }
  for (const { cleanUp } of files.flatMap(({ requests }) => requests)) {
    if (cleanUp) cleanUp.isRollback = chance(0.5);
  }
  for (const made of files.flatMap(({ requests }) => requests)) made.isIndependent = chance(0.4);
  return { dependencies: [...steady, fragile], files, rows };
}

const captureOf = ({ name }: Request) => `ID_${name.toUpperCase()}`;

function conditionText(condition: Condition) {
  if (condition.on === "row") return "{wanted} == true";
  const operator = condition.holds ? "!=" : "==";
  return condition.on === "stage"
    ? `{STAGE} ${operator} prod`
    : `{${captureOf(condition.of)}} ${operator} none`;
}

function linesOf(lines: unknown[]) {
  return lines.filter(Boolean).map((line) => `#${line}\n`).join("");
}

function requestText(request: Request, cleanUpPath: string) {
  const { name, isPerRow, needs, uses, login, shape, check, fails, condition, cleanUp } = request;
  return linesOf([
    `POST^{BASE}/${name}?shape=${shape}`,
    isPerRow && "@query row={n}",
    request.isIndependent && "@independent",
    ...needs.map((it) => `@needs ${it.name}.barb`),
    uses && `@query with={${captureOf(uses)}}`,
    login && `@query login=${login}`,
    fails && `@query fail=${fails === "always" ? "true" : "{broken}"}`,
    condition && `@if ${conditionText(condition)}`,
    `${captureOf(request)}$.id`,
    check && `@expect $.id ${check} {${captureOf(request)}}`,
    cleanUp && `@${cleanUp.isRollback ? "rollback" : "cleanup"} ${cleanUpPath}`,
  ]);
}

function cleanUpText(owner: Request) {
  return linesOf([
    `DELETE^{BASE}/undo-${owner.name}?with={${captureOf(owner)}}`,
    owner.isPerRow && "@query row={n}",
    owner.cleanUp!.fails && "@query fail=true",
  ]);
}

export function filesOf({ dependencies, files, rows }: Plan) {
  const texts: Record<string, string> = {};
  function addLone(name: string, request: Request) {
    texts[name] = requestText(request, `undo-${request.name}.barb`);
    if (request.cleanUp) texts[`undo-${request.name}.barb`] = cleanUpText(request);
  }
  for (const request of dependencies) addLone(`${request.name}.barb`, request);
  for (const { name, requests } of files) {
    if (requests.length === 1) {
      addLone(name, requests[0]);
      continue;
    }
    texts[name] = [
      ...requests.map((it) => `#@request ${it.name}\n${requestText(it, `:undo-${it.name}`)}`),
      ...requests.filter((it) => it.cleanUp)
        .map((it) => `#@request undo-${it.name}\n${cleanUpText(it)}`),
    ].join("\n");
  }
  if (rows) texts["rows.jsonl"] = rows.map((row) => `${JSON.stringify(row)}\n`).join("");
  return texts;
}

export function commandOf({ files, rows }: Plan, jobs: number) {
  const names = files.map(({ name }) => name).join(" ");
  const each = rows ? " --each rows.jsonl" : "";
  return `--test --report r.json -j ${jobs} --var STAGE=dev ${names}${each}`;
}
