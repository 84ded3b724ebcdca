// Runs inside the sandbox, and keeps account of promises. Its value is a function that gives the
// reasons of those that failed with nobody to hear of it, since it was last called.
(() => {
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

  return () => {
    const unheard = [...failed].filter(([promise]) => !heard.has(promise));
    failed.clear();
    return unheard.map(([, reason]) => reason);
  };
})();
