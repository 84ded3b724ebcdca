// Runs inside the sandbox. QuickJS knows no locales, so the host answers for the methods that need
// one. newman's scripts have these, and no `Intl`.
((base) => {
  const METHODS = [
    [String, "localeCompare toLocaleLowerCase toLocaleUpperCase"],
    [Number, "toLocaleString"],
    [BigInt, "toLocaleString"],
    // The last two end with the name of the time zone.
    [Date, "toLocaleString toLocaleDateString toLocaleTimeString toString toTimeString"],
  ];
  const define = (target, name, value) =>
    Object.defineProperty(target, name, { value, writable: true, configurable: true });

  for (const [Type, names] of METHODS) {
    const { valueOf } = Type.prototype;
    for (const name of names.split(" ")) {
      define(Type.prototype, name, function (...given) {
        const plain = Type === String ? this : valueOf.call(this);
        const text = Object.is(plain, -0) ? "-0" : String(plain);
        if (name === "localeCompare") given[0] = String(given[0]);
        // In a list, JSON would turn undefined into null.
        const boxed = given.map((value) => ({ value }));
        const { value, error, message } = base.call("locale", Type.name, text, name, boxed);
        if (error) throw new (error === "RangeError" ? RangeError : TypeError)(message);
        return value;
      });
    }
  }
  for (const list of [Array.prototype, Object.getPrototypeOf(Uint8Array.prototype)]) {
    define(list, "toLocaleString", function (...given) {
      return Array.from(this, (item) => item?.toLocaleString(...given)).join();
    });
  }
});
