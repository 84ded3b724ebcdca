// Takes a request's turns as its stream is read. The usual reader sees an answer like any other,
// whose body ends with the last awaited record.
import { NO_BYTES } from "../../base/bytes.ts";
import { answerError, BarbError } from "../../base/error.ts";
import { formatDuration } from "../../base/units.ts";
import { after } from "../../base/waiting.ts";
import { isBreatherDue, takeBreather } from "../../filter/breather.ts";
import type { FilterContext, FilterInput } from "../../filter/filter.ts";
import { recordExcerpt } from "../../http/body/body-json.ts";
import { recordType } from "../../http/body/media-type.ts";
import { drain } from "../../http/body/read-ahead.ts";
import { type Piece, RecordSplitter } from "../../http/body/records.ts";
import { NetworkError } from "../../http/network-error.ts";
import { isWebSocket } from "../../http/request.ts";
import { type HttpResponse, isErrorStatus, type Verdict } from "../../http/response.ts";
import type { Channel } from "../../http/wire/transport.ts";
import { overlay, type Value } from "../../vars/variables.ts";
import { requestOptions, waitLimit } from "../fill/request.ts";
import { AnswerReader, type Reading } from "../read/answer-reader.ts";
import { Extraction } from "../read/extraction.ts";
import type { RunTrigger } from "../results.ts";
import { type Answer, type Failure, RuleSet } from "../rules.ts";
import { Inbox } from "./inbox.ts";
import { linesOf, messageOf } from "./messages.ts";
import { readRefusal } from "./refusal.ts";
import { type AwaitTurn, hasWait, isSending, NO_TURNS, type Turn } from "./turns.ts";
import { Wait } from "./wait.ts";

/** Normal, going away, and a close with no code (RFC 6455, section 7.4.1). */
const ORDERLY_CLOSES = new Set([1000, 1001, 1005]);
/** How long standard input gets, once the stream has ended, to show a line or its own end. */
const INPUT_GRACE_MILLISECONDS = 250;
const LIMIT_HINT = "#@poll AT-MOST sets how long barb waits";

export class Conversation {
  readonly #turns: readonly Turn[];
  readonly #channel?: Channel;
  readonly #inbox: Inbox;
  readonly #captures = new Map<string, Value>();
  readonly #context: FilterContext;
  /** The seconds that one wait may take. Undefined if nothing is awaited. */
  readonly #limit?: number;
  readonly #splitter: RecordSplitter;
  /** The next turn to take. */
  #at = 0;
  #wait?: Wait;
  #deadline = Infinity;
  #pieces?: Iterator<Piece, undefined>;
  #isAtEnd = false;
  /** The turns that run beside the reading, where nothing is awaited. */
  #acting?: Promise<void>;
  #trigger?: Promise<unknown>;
  /** A message or a trigger has gone out, so the request must not be repeated. */
  #hasActed = false;
  /** The message that the connection no longer took. */
  #unsent?: Turn;
  #hasUnansweredMessage = false;
  #isOver = false;
  /** The stream has ended, and standard input had not. */
  #hasLeftInput = false;
  /** What ends it at the next read. */
  #failure?: unknown;
  #unmet: readonly Failure[] = [];

  /** `response` has been through `--max-records`. */
  constructor(
    private readonly response: HttpResponse,
    private readonly reading: Reading,
    private readonly runTrigger: RunTrigger,
  ) {
    const { step: { spec }, scope, variables } = reading;
    const { options, maxBody } = scope.session;
    this.#turns = spec.turns ?? NO_TURNS;
    this.#channel = response.stream.channel;
    this.#inbox = new Inbox(response.read);
    this.#context = scope.filterContext(overlay(this.#captures, variables));
    this.#splitter = new RecordSplitter(recordType(response, spec.hasEvents), maxBody, true);
    if (!hasWait(this.#turns)) return;
    this.#limit = waitLimit(spec, variables);
    // The wait has a limit of its own, which the default time-out must not shorten.
    const timeout = options.timeout ?? requestOptions(spec, variables)?.timeout;
    response.stream.isPatient = timeout === undefined;
  }

  async read(): Promise<Verdict<Answer>> {
    const { response: head, reading: { scope, checks } } = this;
    const isOpen = isWebSocket(head.request.url) ? this.#channel : !isErrorStatus(head.status);
    this.#channel?.open(scope.session.maxBody);
    if (!isOpen || checks.judgeStatus(head.status).length > 0) {
      head.stream.isPatient = false;
      await this.#channel?.close();
      return await readRefusal(head, this.reading);
    }
    const isRepeatable = this.#turns.every(({ kind }) => kind === "await") &&
      !head.request.opening;
    const response: HttpResponse = Object.create(head, {
      read: { value: () => this.#read() },
      takeWhole: { value: undefined },
      canRetry: { value: head.canRetry && isRepeatable },
      canPoll: { value: head.canPoll && this.#turns.length === 0 && isRepeatable },
    });
    const watched = this.reading.receivers?.watch(response) ?? response;
    const reader = new AnswerReader(watched, this.reading, this.#captures);
    const seconds = head.networkTime();
    let answer: Answer = { head, isRefused: false, failures: [], captures: new Map(), seconds };
    try {
      const verdict = await reader.read();
      if (!("done" in verdict)) return verdict;
      answer = verdict.done;
      // Under -h, nobody has asked for the body.
      const hasWork = this.#turns.length > 0 || head.request.opening;
      if (answer.failures.length === 0 && hasWork) await drain(watched.read);
      if (answer.failures.length === 0) await this.#close();
      if (this.#hasLeftInput) this.#warnOfInput();
    } catch (thrown) {
      scope.signal.throwIfAborted();
      const mayRetry = thrown instanceof NetworkError && !this.#hasActed && answer.head === head;
      if (mayRetry || !(thrown instanceof BarbError)) throw thrown;
      answer = { ...answer, failures: [{ error: thrown }] };
    } finally {
      this.#isOver = head.stream.isLeft = true;
      this.#inbox.close();
      await this.#channel?.close();
      // What it has made must be known, for its clean-ups.
      await this.#trigger?.catch(() => {});
    }
    const captures = new Map([...answer.captures, ...this.#captures]);
    // An unmet check has ended the stream, and explains what the other lines then lacked.
    return { done: { ...answer, captures, failures: [...this.#unmet, ...answer.failures] } };
  }

  #read(): Promise<Uint8Array | null> {
    return this.#limit === undefined ? this.#readAll() : this.#readAwaited();
  }

  /** With nothing to await, all that comes is passed on while the turns are taken. */
  async #readAll(): Promise<Uint8Array | null> {
    this.#acting ??= this.#act().catch((thrown) => {
      this.#failure = thrown;
      this.#inbox.wake();
    });
    while (!this.#isAtEnd) {
      if (this.#failure) throw this.#failure;
      const chunk = this.#inbox.take();
      if (chunk) return chunk;
      if (chunk === undefined) await this.#inbox.wait();
      else {
        this.#isAtEnd = true;
        await this.#endActing(this.#acting);
        if (this.#failure) throw this.#failure;
        this.#judgeEnd();
      }
    }
    return null;
  }

  /** The stream has ended before the turns have. */
  async #endActing(acting: Promise<void>): Promise<void> {
    const { step: { spec }, variables } = this.reading;
    // After --max-records nothing reads, and so no time-out would end a write that is stuck.
    await acting.finally(after(waitLimit(spec, variables) * 1000, () => this.#channel?.close()));
  }

  /** The next piece of the stream, which ends with a record. Null after the last turn. */
  async #readAwaited(): Promise<Uint8Array | null> {
    if (this.#unmet.length > 0) return null;
    if (!this.#wait && !this.#unsent && !await this.#beginWait()) return null;
    const { stopwatch } = this.reading.recorder;
    while (true) {
      const left = this.#deadline - stopwatch.milliseconds;
      if (left <= 0) throw this.#overdue();
      const piece = this.#pieces?.next().value;
      if (piece) {
        await this.#try(piece);
        return piece.bytes;
      }
      if (this.#isAtEnd) return this.#judgeEnd();
      const chunk = this.#inbox.take();
      if (chunk === undefined) await this.#inbox.wait(left);
      else {
        this.#isAtEnd = chunk === null;
        this.#pieces = this.#splitter.pieces(chunk ?? NO_BYTES, this.#isAtEnd);
      }
    }
  }

  /** Takes the turns up to the next `#@await`. False if there is none. */
  async #beginWait(): Promise<boolean> {
    const isFirst = this.#deadline === Infinity;
    if (isFirst || this.#at < this.#turns.length) {
      await this.#inbox.readingAhead(this.#act(isFirst));
    }
    this.#deadline = this.reading.recorder.stopwatch.milliseconds + this.#limit! * 1000;
    // The server's last messages may say why it took no more.
    if (this.#unsent) return true;
    const turn = this.#turns[this.#at] as AwaitTurn | undefined;
    if (turn) this.#wait = await Wait.begin(turn, this.#context);
    return turn !== undefined;
  }

  async #try({ records, events }: Piece): Promise<void> {
    for (const [at, record] of records.entries()) {
      const input = await this.#wait?.match(record, events?.[at]);
      if (input) await this.#meet(this.#wait!.turn, input);
    }
    if (isBreatherDue()) await takeBreather(this.reading.scope.signal);
  }

  async #meet(turn: AwaitTurn, record: FilterInput): Promise<void> {
    const { step, recorder } = this.reading;
    this.#wait = undefined;
    this.#at++;
    this.#hasUnansweredMessage = false;
    const rules = new RuleSet(turn.rules);
    const extraction = new Extraction(rules, this.#context, () => step.hasOptionalCaptures);
    await extraction.take(record, "both");
    const { captures, failures } = extraction.finish();
    for (const [name, value] of captures) this.#keep(name, value);
    this.#unmet = failures;
    this.#noteProgress();
    for (const rule of [turn.check, ...turn.rules].filter(({ kind }) => kind === "check")) {
      recorder.checks?.note(rule.span, !failures.some((it) => it.rule === rule));
    }
  }

  #noteProgress(): void {
    this.reading.recorder.hasTurnsLeft = this.#at < this.#turns.length || this.#unmet.length > 0;
  }

  #keep(name: string, value: Value): void {
    const { step, variables } = this.reading;
    if (step.credentials.has(name)) variables.secrets.add(value.text);
    this.#captures.set(name, value);
  }

  /** Sends and triggers, up to the next `#@await`. */
  async #act(isFirst = true): Promise<void> {
    const { response: { request: { opening } }, reading: { scope } } = this;
    if (isFirst && opening) {
      const turn: Turn = { kind: "input", span: this.reading.step.spec.url.span };
      if (!await this.#send(await messageOf(opening), turn)) return;
    }
    for (; this.#at < this.#turns.length && !this.#isOver; this.#at++) {
      const turn = this.#turns[this.#at];
      if (turn.kind === "await") return;
      if (turn.kind === "send") {
        const message = await messageOf(turn.fill(this.#context.variables, scope));
        if (!await this.#send(message, turn)) return;
      } else if (turn.kind === "input") {
        if (!await this.#sendInput(turn)) return;
      } else {
        this.#hasActed = true;
        const triggering = this.#trigger = this.runTrigger(turn, this.#captures);
        for (const [name, value] of await triggering) this.#keep(name, value);
      }
    }
    this.#noteProgress();
  }

  /** Standard input may never end, so the stream's end ends it too. False if a line was unsent. */
  async #sendInput(turn: Turn): Promise<boolean> {
    const { options, maxBody } = this.reading.scope.session;
    const sendLines = async (): Promise<boolean> => {
      for await (const line of linesOf(options.openStdin!(), maxBody)) {
        if (this.#isOver || this.#hasLeftInput || !await this.#send(line, turn)) return false;
      }
      return true;
    };
    const left = Promise.withResolvers<boolean>();
    let cancel: (() => void) | undefined;
    this.#inbox.onEnd(() => {
      cancel = after(INPUT_GRACE_MILLISECONDS, () => left.resolve(this.#hasLeftInput = true));
    });
    try {
      return await Promise.race([sendLines(), left.promise]);
    } finally {
      this.#inbox.onEnd(undefined);
      cancel?.();
    }
  }

  /** A person who types sees the end come, but a pipe loses what it still had to give. */
  #warnOfInput(): void {
    const { session } = this.reading.scope;
    if (session.options.isStdinTerminal?.()) return;
    const message = "the WebSocket ended before standard input did, so no later line was sent";
    session.warnOnce(message, { isAdvice: true });
  }

  async #send(message: Uint8Array, turn: Turn): Promise<boolean> {
    const { scope: { session }, variables: { secrets } } = this.reading;
    this.#hasActed = this.#hasUnansweredMessage = true;
    if (session.options.logLevel === "debug") {
      session.log("debug", `sending ${recordExcerpt(message, secrets)}`);
    }
    const sending = this.#channel!.send(message);
    const isSent = await (this.#limit === undefined ? sending : this.#inTime(sending, turn));
    if (!isSent) this.#unsent = turn;
    return isSent;
  }

  #inTime(sending: Promise<boolean>, { span }: Turn): Promise<boolean> {
    const limit = this.#limit!;
    return new Promise((resolve, reject) => {
      const cancel = after(limit * 1000, () => {
        const message = `the server did not take this message in ${formatDuration(limit)}`;
        reject(answerError(message, span, LIMIT_HINT));
      });
      sending.then(resolve, reject).finally(cancel);
    });
  }

  #overdue(): BarbError {
    const why = `gave up after ${formatDuration(this.#limit!)}`;
    return this.#failed(this.#wait ? `${why},` : why, LIMIT_HINT);
  }

  /** The stream has ended. It throws unless that was all that there was to wait for. */
  #judgeEnd(): null {
    const { quota, variables, scope: { session } } = this.reading;
    const closing = quota?.hasCut ? undefined : this.#channel?.closing;
    let why = quota?.hasCut ? "--max-records ended the stream" : "the stream ended";
    if (closing) {
      const reason = variables.secrets.excerpt(closing.reason);
      const code = closing.code === 1005 ? "no code" : closing.code;
      why = `the server closed the WebSocket with ${code}${reason && ` (${reason})`}`;
    }
    if (this.#wait || this.#unsent) throw this.#failed(why);
    if (closing && !ORDERLY_CLOSES.has(closing.code) && !session.options.noFail) {
      throw answerError(why);
    }
    return null;
  }

  #failed(why: string, hint?: string): BarbError {
    const wait = this.#wait;
    if (!wait) return answerError(`${why} before this message was sent`, this.#unsent!.span);
    this.reading.recorder.checks?.note(wait.turn.span, false);
    return wait.failure(why, hint);
  }

  /** Only the server's own close shows that it got the messages which nothing has answered. */
  async #close(): Promise<void> {
    const channel = this.#channel;
    if (!channel || this.#unmet.length > 0) return;
    const isInDoubt = this.#limit !== undefined && this.#hasUnansweredMessage;
    await channel.close(isInDoubt ? this.#limit : undefined);
    if (!isInDoubt || !this.#turns.some(isSending)) return;
    if (channel.closing) return void this.#judgeEnd();
    const reason = "the connection ended with no close frame, so the last message may be lost";
    throw new NetworkError(this.response.request, reason, "final");
  }
}
