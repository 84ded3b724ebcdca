// Runs inside the sandbox, for each script: `pm.environment` and its like. The host keeps values as
// JSON. But within one script, newman gives back the very object that was set or got before.
(({ ask, tell }, { List, Member }) => {
  const CASTS = { string: String, number: Number, boolean: Boolean };
  /** By scope and name: `{ holder, key, value, json, lasts }`. `json` is what the host has. */
  const live = new Map();
  const idOf = (holder, key) => `${holder} ${key}`;
  const fitsJson = (value) =>
    typeof value === "number" ? Number.isFinite(value) : Object(value) !== value;

  const stored = (value) =>
    value instanceof Error ? { type: "Error", name: value.name, message: value.message } : value;

  function hold(key, { holder, value: known }, value, lasts) {
    live.set(idOf(holder, key), { holder, key, value, json: JSON.stringify(known), lasts });
  }

  /** It no longer counts once the variable has been given another value by some other way. */
  function liveOf(key, found) {
    const entry = found && live.get(idOf(found.holder, key));
    return entry && entry.json === JSON.stringify(found.value) ? entry : undefined;
  }

  function get(scope, key) {
    const found = ask("get", scope, key);
    const entry = liveOf(key, found);
    if (entry) return typeof entry.value === "function" ? entry.value() : entry.value;
    // A change to what was only read lasts in a local variable alone.
    if (!fitsJson(found?.value) && !found.type) {
      hold(key, found, found.value, found.holder === "variables");
    }
    return found?.value;
  }

  function set(scope, key, value, type) {
    const isSmall = fitsJson(value) && key.length + String(value).length < 4096 && !type;
    (isSmall ? tell : ask)("set", scope, key, { value: stored(value), type });
    live.delete(idOf(scope, key));
    const found = !fitsJson(value) && ask("get", scope, key);
    if (!found) return;
    if (!found.type) hold(key, found, value, true);
    else if (found.type in CASTS) hold(key, found, CASTS[found.type](value), false);
  }

  /** The names and live values that a scope shows. */
  const liveIn = (scope) =>
    [...live.values()].filter((it) => liveOf(it.key, ask("get", scope, it.key)) === it)
      .map(({ key, value }) => [key, value]);

  function scopeOf(scope) {
    const toObject = () => ({ ...ask("all", scope), ...Object.fromEntries(liveIn(scope)) });
    const values = () => Object.entries(toObject()).map(([key, value]) => ({ key, value }));
    const textOf = (value) => typeof value?.toString === "function" ? String(value) : "";
    return {
      get: (key) => get(scope, String(key)),
      has: (key) => ask("get", scope, String(key)) !== undefined,
      set: (key, value, type) => set(scope, String(key), value, type),
      unset: (key) => void ask("unset", scope, String(key)),
      clear: () => void ask("clear", scope),
      replaceIn: (template) =>
        template === undefined
          ? template
          : ask("fill", scope, template, liveIn(scope).map(([key, it]) => [key, textOf(it)])),
      toObject,
      toJSON: () => ({ values: values() }),
      get values() {
        return new List(Member, values());
      },
    };
  }

  function keepChanges() {
    for (const entry of live.values()) {
      const { holder, key, json, lasts } = entry;
      const value = stored(entry.value);
      if (!lasts || JSON.stringify(value) === json) continue;
      if (liveOf(key, ask("get", holder, key)) === entry) ask("set", holder, key, { value });
    }
  }

  return { scopeOf, keepChanges };
});
