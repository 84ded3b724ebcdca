import { netrcAuth } from "../auth/netrc.ts";
import type { AuthContext } from "../auth/scheme.ts";
import { Environment } from "../base/environment.ts";
import { BarbError, type ErrorDetails, ExitCode, inputError } from "../base/error.ts";
import type { FileGuard } from "../base/file-guard.ts";
import { Lifetime, States } from "../base/lifetime.ts";
import { type Log, LOG_LEVELS, logTo, type WarnOnce, warnOnceTo } from "../base/log.ts";
import { Pipes } from "../base/pipes.ts";
import { formatDuration } from "../base/units.ts";
import { Engine } from "../http/engine.ts";
import { Network } from "../http/network.ts";
import type { HttpOptions } from "../http/options.ts";
import { DEFAULT_MAX_BODY } from "../http/response.ts";
import { Configuration } from "../vars/configuration.ts";
import { Secrets } from "../vars/secrets.ts";
import { CleanUps } from "./clean-ups.ts";
import type { CaseName, Subscription } from "./events.ts";
import { guardNamedFiles } from "./named-files.ts";
import { checkOptions, type SessionOptions } from "./options.ts";
import { Overrides } from "./overrides.ts";

const CLEAN_UP_SECONDS = 10;
const ONLY_RESULTS: Subscription = {
  bodies: { unfiltered: "bytes", filtered: "none", refused: "bytes", saved: "bytes" },
};

/** Sends requests until its lifetime ends. A run has one, and another for its clean-ups. */
export class Client implements AuthContext {
  readonly secrets: Secrets;
  readonly log: Log;
  readonly environment: Environment;
  readonly files: FileGuard;
  readonly options: SessionOptions;
  readonly state: States<unknown>;
  readonly engine: Engine;

  /** `deadline` is on the clock of `performance.now()`. */
  constructor(
    session: Session,
    readonly lifetime: Lifetime,
    readonly network: Network,
    private readonly deadline = Infinity,
  ) {
    this.secrets = session.secrets;
    this.log = session.log;
    this.environment = session.environment;
    this.files = session.files;
    this.options = session.options;
    this.state = session.state;
    this.engine = this.engineWith({});
  }

  /** An engine for a language or a request whose defaults differ. Options that were given win. */
  engineWith(defaults: HttpOptions): Engine {
    const given = Object.entries(this.options).filter(([, value]) => value !== undefined);
    return new Engine(this.network, { ...defaults, ...Object.fromEntries(given) }, this.deadline);
  }
}

/** What all the scopes of one run share, whatever their language. */
export class Session {
  readonly environment: Environment;
  readonly lifetime: Lifetime;
  /** Aborts when the run ends, for any reason. Its reason is a `BarbError`. */
  readonly signal: AbortSignal;
  /** What features keep for the whole run, such as the pipes that it has read. */
  readonly state: States<Session> = new States<Session>(this);
  readonly cleanUps: CleanUps;
  readonly secrets: Secrets;
  readonly log: Log;
  readonly warnOnce: WarnOnce;
  readonly files: FileGuard;
  readonly configuration: Configuration;
  readonly overrides: Overrides;
  readonly subscription: Subscription;
  readonly client: Client;
  /** How many jobs run side by side. */
  readonly concurrency: number;
  /** The most bytes of a response to hold in memory. */
  readonly maxBody: number;
  /** The files that have lines which an import could not convert. */
  readonly unconvertedFiles: Set<string> = new Set();
  /** What `--rerun` is to run, for a report of a run that cannot start. */
  rerunCases: readonly CaseName[] = [];
  #cleanUpClient?: Client;
  /** The warnings about files, while `strict` holds them back. */
  #warnings?: BarbError[];

  constructor(
    readonly options: SessionOptions,
    { lifetime, deadline, pipes }: Start = startOf(options),
  ) {
    const { onLog, onWarning, logLevel = "info", environment = Environment.ofProcess() } = options;
    this.lifetime = lifetime;
    this.signal = lifetime.signal;
    this.cleanUps = new CleanUps(this.signal);
    const secrets = new Secrets(new Set(options.secrets));
    const write = logTo(onLog && ((entry) => onLog(secrets.maskDiagnostic(entry))));
    const least = LOG_LEVELS.indexOf(logLevel);
    const log: Log = (level, message, details) => {
      if (level === "warning" && onWarning) logTo(onWarning)(level, message, details);
      else if (LOG_LEVELS.indexOf(level) >= least) write(level, message, details);
    };
    this.log = (level, message, details) => {
      if (level !== "warning" || !this.#warnings || details?.isAdvice) log(level, message, details);
      else this.#warnings.push(strictError(message, details));
    };
    this.warnOnce = warnOnceTo(this.log);
    this.environment = environment;
    this.secrets = secrets;
    this.files = guardNamedFiles(options, environment, pipes);
    // A .env file is often another tool's too, so what is said of it is never an error.
    this.configuration = new Configuration(
      options,
      environment,
      secrets,
      this.files,
      log,
      this.log,
    );
    this.overrides = new Overrides(options);
    this.subscription = options.subscription ?? ONLY_RESULTS;
    this.concurrency = options.show ? 1 : options.maxConcurrent ?? 1;
    this.maxBody = options.maxBody ?? DEFAULT_MAX_BODY;
    const defaultAuth = netrcAuth(options, environment, secrets, log, pipes);
    const networkOptions = { ...options, defaultAuth, environment, pipes };
    const network = new Network(networkOptions, secrets, log, this.signal);
    this.client = new Client(this, lifetime, network, deadline);
  }

  /** Like the constructor, but a file of the options may be a pipe that stalls. */
  static async open(options: SessionOptions): Promise<Session> {
    const start = startOf(options);
    try {
      return await start.pipes.waitingFor(() => new Session(options, start), start.lifetime.signal);
    } catch (thrown) {
      await start.lifetime.close();
      throw thrown;
    }
  }

  /** For work that reads files before any job runs. It is begun anew after each pipe among them. */
  withPipes<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return this.files.pipes.waitingFor(work, this.signal);
  }

  /** It goes on for some seconds after the run has been cut short. */
  get cleanUpClient(): Client {
    if (this.#cleanUpClient) return this.#cleanUpClient;
    const lifetime = new Lifetime();
    const message = `timed out: clean-ups get ${CLEAN_UP_SECONDS} s once a run is cut short`;
    lifetime.follow(this.signal, () => lifetime.abortAfter(CLEAN_UP_SECONDS, message));
    this.lifetime.onClose(() => lifetime.close());
    this.#cleanUpClient = new Client(this, lifetime, this.client.network.fork(lifetime.signal));
    return this.#cleanUpClient;
  }

  /** Does the reading of files. Under `strict`, gives their warnings as errors and logs none. */
  async readingFiles(work: () => Promise<void>): Promise<BarbError[]> {
    const warnings: BarbError[] = [];
    if (this.options.strict) this.#warnings = warnings;
    try {
      await work();
      return warnings;
    } finally {
      this.#warnings = undefined;
    }
  }

  /** Writes the file of `--cookies`, once the clean-ups have run, however the run has ended. */
  async saveCookies(): Promise<void> {
    // Under `--curl` the dependencies are sent, and may have logged in.
    const { show, cookies, compileOnly } = this.options;
    if (cookies === undefined || show === "dry-run" || compileOnly || this.files.isInput(cookies)) {
      return;
    }
    await this.client.network.cookies.save();
  }
}

/** What a run has before it reads its first file. */
interface Start {
  readonly lifetime: Lifetime;
  readonly deadline: number;
  readonly pipes: Pipes;
}

function startOf(options: SessionOptions): Start {
  checkOptions(options);
  const { maxTime, signal } = options;
  const lifetime = new Lifetime();
  if (maxTime) {
    const message = `timed out: the run took longer than --max-time (${formatDuration(maxTime)})`;
    lifetime.abortAfter(maxTime, message);
  }
  if (signal) lifetime.follow(signal, () => lifetime.abort(interruptionBy(signal)));
  const deadline = maxTime ? performance.now() + maxTime * 1000 : Infinity;
  return { lifetime, deadline, pipes: options.pipes ?? new Pipes() };
}

function interruptionBy({ reason }: AbortSignal): BarbError {
  return reason instanceof BarbError ? reason : new BarbError(ExitCode.interrupted, "interrupted");
}

function strictError(message: string, { at, hint }: ErrorDetails = {}): BarbError {
  return inputError(`${message} (a warning, but the run is strict)`, at, hint);
}
