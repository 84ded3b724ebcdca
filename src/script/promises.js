// Runs inside the sandbox, as its event loop. Its value is a function that takes the host.
((host) => {
  const { parse } = JSON;
  const { prototype } = Promise;
  const { then } = prototype;
  const heard = new WeakSet();
  const failed = new Map();
  let isWatching = false;

  function watch(promise) {
    if (isWatching) return promise;
    isWatching = true;
    try {
      then.call(promise, undefined, (reason) => void failed.set(promise, reason));
    } finally {
      isWatching = false;
    }
    return promise;
  }
  globalThis[Symbol.for("watch")] = watch;

  // With a constructor that is not the engine's own, `await` too goes through `then`.
  globalThis.Promise = prototype.constructor = new Proxy(Promise, {
    construct: (...given) => watch(Reflect.construct(...given)),
  });
  prototype.then = function (onValue, onFailure) {
    heard.add(this);
    return then.call(this, onValue, onFailure);
  };
  const generator = Object.getPrototypeOf(async function* () {}).prototype;
  const { next } = generator;
  generator.next = function (value) {
    return watch(next.call(this, value));
  };

  const calls = new Map();
  let onIdle;
  return {
    // A promise of a function on the main thread.
    wait: (...texts) => new Promise((resolve) => calls.set(host("wait", ...texts), resolve)),
    // The same with a callback. Its number lets a script give up on the answer.
    call(onAnswer, ...texts) {
      const number = host("wait", ...texts);
      calls.set(number, onAnswer);
      return number;
    },
    forget(number) {
      if (calls.delete(number)) host("forget", String(number));
    },
    forgetAll() {
      for (const number of [...calls.keys()]) this.forget(number);
    },
    // Does some work, and all that it starts. Gives what it threw, and each rejection nobody caught.
    async settle(work) {
      const reasons = [];
      try {
        await work();
      } catch (thrown) {
        reasons.push(thrown);
      }
      await new Promise((resolve) => onIdle = resolve);
      for (const [promise, reason] of failed) if (!heard.has(promise)) reasons.push(reason);
      failed.clear();
      return reasons;
    },
    // The host calls these two: with an answer, and when no promise has more to do.
    resume(json) {
      const [number, text] = parse(json);
      const onAnswer = calls.get(number);
      calls.delete(number);
      onAnswer?.(text ?? undefined);
    },
    wake() {
      const waiting = onIdle;
      onIdle = undefined;
      waiting?.();
      return waiting !== undefined;
    },
  };
});
