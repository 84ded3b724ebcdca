// One end of the line between two threads. A message costs far less if its receiver blocks for it,
// than if it has to wake that thread's event loop.
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";

const AWAY = 0;
const LISTENING = 1;

export class Line<Sent, Received> {
  /** `states` is shared, and has a place for each `side`. `ring` wakes the other's event loop. */
  constructor(
    private readonly port: MessagePort,
    private readonly states: Int32Array,
    private readonly side: 0 | 1,
    private readonly ring: () => void,
  ) {}

  /** `isAwaited` says that the other is sure to block for it. */
  send(message: Sent, isAwaited = false): void {
    this.port.postMessage(message);
    const other = 1 - this.side;
    if (Atomics.exchange(this.states, other, AWAY) === LISTENING) {
      Atomics.notify(this.states, other);
    } else if (!isAwaited) this.ring();
  }

  /** Blocks for at most that long. A message that comes outside such a wait rings. */
  receive(milliseconds: number): Received | undefined {
    const { port, states, side } = this;
    const until = performance.now() + milliseconds;
    let found;
    for (let left = milliseconds; left > 0 && !found; left = until - performance.now()) {
      Atomics.store(states, side, LISTENING);
      found = receiveMessageOnPort(port);
      if (!found) Atomics.wait(states, side, LISTENING, left);
      Atomics.store(states, side, AWAY);
      found ??= receiveMessageOnPort(port);
    }
    return (found ?? receiveMessageOnPort(port))?.message;
  }
}
