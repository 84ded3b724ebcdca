// Runs in the HTML report. All text goes in as text nodes, and a case is built when it is opened.
/** @import { PageCase, PageData, PageExchange, PageMessage } from "./page-data.ts" */

/** How many cases, and how many exchanges of one, are listed at a time. */
const CASES_AT_ONCE = 100;
const EXCHANGES_AT_ONCE = 20;
const LONG_BODY = 1000;
const RANKS = { failed: 0, skipped: 1, passed: 2 };
const PHASES = ["connect", "TLS", "wait", "transfer"];
/** Controls, and the marks that reorder the text around them. */
const UNSEEN = /[^\P{Cc}\n\t\r]|\r(?!\n)|[\u202a-\u202e\u2066-\u2069]/gu;
const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*"?)(\s*:)?|\{\s*\}|\[\s*\]|[^\s"{}[\],]+|\S/g;

const byId = (id) => document.getElementById(id);
/** @type {PageData} */
const { cases, exchanges, shared } = JSON.parse(byId("data").textContent);
const textOf = (text) => typeof text === "number" ? shared[text] : text;
const keyOf = ({ step, row }) => `${step}:${row}`;
const exchangesByCase = Map.groupBy(exchanges, keyOf);
/** These belong to no case, so they get one of their own, at the end. */
const tokenRequests = exchangesByCase.get(keyOf({})) ?? [];
const casesByKey = new Map(cases.map((found) => [keyOf(found), found]));
const [search, order, theme] = ["search", "order", "theme"].map(byId);
const filters = [...document.querySelectorAll("[data-filter]")];
const searchTexts = new Map();
let filter = "all";

/** `kind` is a tag with its classes, such as `span.name`. */
function element(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const made = document.createElement(tag);
  if (classes.length > 0) made.className = classes.join(" ");
  const spelled = (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, "0")}`;
  for (const child of children.flat()) {
    if (child) made.append(typeof child === "string" ? child.replace(UNSEEN, spelled) : child);
  }
  return made;
}

/** A fold whose content is made when it first opens. */
function fold(kind, summary, content, isOpen) {
  const details = element(kind, element("summary", summary));
  const fill = () => {
    if (details.children.length === 1) details.append(element("div.content", content()));
  };
  details.addEventListener("toggle", fill);
  if (isOpen) fill();
  details.open = isOpen;
  return details;
}

/** The first of some items, and a button for more. */
function batch(items, size, view) {
  const views = items.slice(0, size).map(view);
  if (items.length <= size) return views;
  const more = element("button.more", `Show more (${items.length - size} left)`);
  more.addEventListener("click", () => {
    const next = batch(items.slice(size), size, view);
    more.replaceWith(...next);
    next[0].querySelector("summary").focus();
  });
  return [...views, more];
}

function duration(milliseconds) {
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(2)} s`;
  return `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
}

function mark(state) {
  const made = element(`span.mark.${state}`);
  made.role = "img";
  made.ariaLabel = state;
  return made;
}

function statusView(status) {
  const code = parseInt(status);
  return element(
    `span.status.${code < 300 ? "passed" : code < 400 ? "skipped" : "failed"}`,
    status,
  );
}

/** @param {PageCase} found */
function exchangesOf(found) {
  const fuller = new Map(found.evidence?.map((exchange) => [exchange.id, exchange]));
  const own = found.step === undefined && !found.isOwn ? [] : exchangesByCase.get(keyOf(found));
  return (own ?? []).map((it) => fuller.get(it.id) ?? it).sort((left, right) => left.id - right.id);
}

/** All that a case depends on, in the order of the run. One that rows share has no row. */
function dependenciesOf(found) {
  const all = new Set([found]);
  if (found.errors?.includes("cannot get a token") && tokenRequests.length > 0) {
    all.add(cases.at(-1));
  }
  for (const { needs = [] } of all) {
    for (const step of needs) {
      const need = casesByKey.get(keyOf({ step, row: found.row })) ??
        casesByKey.get(keyOf({ step }));
      if (need) all.add(need);
    }
  }
  return [...all].slice(1).sort((left, right) =>
    (left.step ?? Infinity) - (right.step ?? Infinity)
  );
}

/** @param {PageCase} found */
function caseView(found, isNested = false) {
  const { state, name, role, status, reason, time, errors, isCached } = found;
  const first = exchangesOf(found)[0];
  const gist = errors?.split("\n", 1)[0].replace(/^error: /, "") ?? reason ??
    (isCached ? "cached login" : first && `${first.method} ${first.url}`);
  const summary = [
    mark(state),
    element("span.name", name),
    role && element("span.tag", role),
    element("span.gist", gist),
    status && statusView(String(status)),
    state !== "skipped" && element("span.time", duration(time)),
  ];
  const content = () => caseContent(found, isNested);
  return fold(`details.card.case.${state}`, summary, content, state === "failed" && !isNested);
}

/** @param {PageCase} found */
function caseContent(found, isNested) {
  const { errors, reason, checks = [], moreChecks, isCached, evidence } = found;
  const part = (title, views) => views.length > 0 ? [element("h3", title), ...views] : [];
  const own = exchangesOf(found);
  const opened = (evidence?.length ? evidence : own.slice(-1))
    .filter((_, index, all) => all[index + 1]?.cause !== "redirect");
  const view = (exchange) => exchangeView(exchange, opened.includes(exchange));
  // A failure at the end of many pages must not hide behind them.
  const isLong = own.length > EXCHANGES_AT_ONCE && evidence?.length > 0;
  const dependencies = isNested ? [] : dependenciesOf(found);
  return [
    errors && errorView(errors),
    reason && element("p.note", `Skipped: ${reason}.`),
    isCached && element("p.note", "A cached login was used, so nothing was sent."),
    ...part("Checks", checks.length > 0 ? [element("ul.checks", checks.map(checkView))] : []),
    moreChecks && element("p.note", `${moreChecks} more checks are left out of so long a report.`),
    ...part("What failed", isLong ? evidence.map(view) : []),
    ...part("Exchanges", batch(own, EXCHANGES_AT_ONCE, view)),
    ...part("Depends on", batch(dependencies, EXCHANGES_AT_ONCE, (it) => caseView(it, true))),
  ];
}

function errorView(text) {
  const lines = text.trimEnd().split("\n").flatMap((line, index, all) => {
    // Carets would part from their line when it wraps.
    const carets = (text) => /^( +\| +)(\^+)$/.exec(text);
    if (carets(line)) return [];
    const [whole, lead] = carets(all[index + 1]) ?? [];
    if (whole) {
      const marked = element("u", line.slice(lead.length, whole.length));
      return [element("i", line.slice(0, lead.length), marked, line.slice(whole.length)), "\n"];
    }
    const [, place, expected, actual] = /^( {2}\S.*?: )expected (.*), got (.*)$/.exec(line) ?? [];
    if (place) {
      return [place, "expected ", element("ins", expected), ", got ", element("del", actual), "\n"];
    }
    const kind = line.startsWith("error:") ? "b" : /^ *(?:-->|\d* \|)/.test(line) ? "i" : "span";
    return [element(kind, line), "\n"];
  });
  return element("pre.errors", lines);
}

function checkView([state, text, line]) {
  const note = [state === "skipped" && "not checked", line && `line ${line}`].filter(Boolean);
  return element(
    "li",
    mark(state),
    element("code", textOf(text)),
    element("span.time", note.join(", ")),
  );
}

/** @param {PageExchange} exchange */
function exchangeView(exchange, isOpen) {
  const { method, url, cause, status, failure, times, route, at, sent, received } = exchange;
  const total = times.reduce((sum, time) => sum + time);
  const summary = [
    element("code.address", element("b", method), ` ${url}`),
    cause && element("span.tag", cause),
    statusView(textOf(status) ?? "no answer"),
    element("span.time", duration(total)),
  ];
  const content = () => {
    const bar = element(
      "div.bar",
      times.map((time, index) => share(element(`span.phase${index}`), time)),
    );
    const phases = times.map((time, index) =>
      time > 0 && element(`span.phase${index}`, `${PHASES[index]} ${duration(time)}`)
    );
    return [
      element(
        "div.sides",
        element("div", element("h4", "Request"), messageView(sent)),
        element(
          "div",
          element("h4", "Answer"),
          received && messageView(received),
          failure && element("p.note.failed", failure),
        ),
      ),
      bar,
      element(
        "p.phases",
        phases,
        element("span", textOf(route)),
        element("span", `${duration(at)} into the run`),
      ),
    ];
  };
  return fold("details.card.exchange", summary, content, isOpen);
}

function share(segment, amount) {
  segment.style.flexGrow = amount * 100;
  segment.hidden = amount === 0;
  return segment;
}

/** @param {PageMessage} message */
function messageView({ headers, body }) {
  const lines = headers?.map(textOf).flatMap((line) => {
    const colon = line.indexOf(":") + 1;
    return [element("i", line.slice(0, colon)), `${line.slice(colon)}\n`];
  });
  return element(
    "div",
    lines
      ? element("pre.headers", lines)
      : element("p.note", "So long a report has no room for these headers."),
    body?.text && bodyView(body),
    body?.isCut &&
      element(
        "p.note",
        `Only the start of the body is kept; ${body.size.toLocaleString("en")} bytes were seen.`,
      ),
  );
}

function bodyView({ text, isCut }) {
  const isJson = /^\s*[[{]/.test(text) && (isCut || parses(text));
  if (!isJson) return element("pre.body", text);
  if (text.length < LONG_BODY) return element("pre.body", indented(text));
  // Laying out the bodies of a hundred open failures would take a second.
  const view = element("pre.body", text);
  const observer = new IntersectionObserver((entries) => {
    if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
    observer.disconnect();
    view.replaceWith(element("pre.body", indented(text)));
  }, { rootMargin: "100%" });
  observer.observe(view);
  return view;
}

function parses(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Only white space changes, so that every digit stays. The text may be cut off. */
function indented(json) {
  const pieces = [];
  let depth = 0;
  let wasValue = false;
  const newLine = () => `\n${"  ".repeat(Math.max(0, Math.min(depth, 20)))}`;
  for (const [token, quoted, colon] of json.matchAll(JSON_TOKEN)) {
    const isEnd = token === "}" || token === "]";
    if (wasValue && !isEnd && token !== ",") pieces.push(" ");
    wasValue = !colon && !"{[,".includes(token);
    if (token === "{" || token === "[") depth++;
    if (isEnd) depth--;
    if (colon) pieces.push(element("span.key", quoted), ": ");
    else if (isEnd) pieces.push(newLine() + token);
    else if (wasValue) pieces.push(element(quoted ? "span.string" : "span.literal", token));
    else pieces.push(token + newLine());
  }
  return pieces;
}

function searchTextOf(found) {
  if (!searchTexts.has(found)) {
    const ofMessage = ({ headers = [], body } = {}) => [...headers.map(textOf), body?.text];
    const texts = exchangesOf(found).flatMap(({ method, url, status, failure, sent, received }) =>
      [method, url, textOf(status), failure].concat(ofMessage(sent), ofMessage(received))
    );
    const checks = found.checks?.map(([, text]) => textOf(text));
    const all = [found.name, found.errors, found.reason].concat(checks, texts);
    searchTexts.set(found, all.join("\n").toLowerCase());
  }
  return searchTexts.get(found);
}

function showCases() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const chosen = cases.filter(({ state, isUncounted }) =>
    filter === "dependency" ? isUncounted : !isUncounted && (filter === "all" || filter === state)
  );
  const found = chosen.filter((it) => words.every((word) => searchTextOf(it).includes(word)));
  if (order.value === "state") found.sort((left, right) => RANKS[left.state] - RANKS[right.state]);
  if (order.value === "time") found.sort((left, right) => right.time - left.time);
  byId("count").textContent = found.length === 0
    ? "Nothing matches."
    : words.length > 0
    ? `${found.length} of ${chosen.length} match.`
    : "";
  byId("cases").replaceChildren(...batch(found, CASES_AT_ONCE, (it) => caseView(it)));
}

function move(step) {
  const stops = [...document.querySelectorAll("#cases > details > summary, #cases > button")];
  const current = document.activeElement.closest("#cases > *");
  const at = stops.findIndex((stop) => current?.contains(stop));
  stops[Math.max(0, Math.min(stops.length - 1, at + step))]?.focus();
}

function onKey(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || target === order) return;
  if (key === "Escape") {
    if (search.value === "") return search.blur();
    search.value = "";
    showCases();
  } else if (target === search) {
    if (key !== "Enter" && key !== "ArrowDown") return;
    move(1);
  } else if (key === "/") search.focus();
  else if (key === "j" || key === "k") move(key === "j" ? 1 : -1);
  else return;
  event.preventDefault();
}

if (tokenRequests.length > 0) {
  const last = tokenRequests.at(-1);
  cases.push({
    name: "OAuth 2",
    role: "dependency",
    state: parseInt(textOf(last.status)) < 400 ? "passed" : "failed",
    time: tokenRequests.flatMap(({ times }) => times).reduce((sum, time) => sum + time),
    isUncounted: true,
    isOwn: true,
  });
  filters.at(-1).lastChild.textContent++;
}
for (const button of filters) {
  button.hidden = button.dataset.filter === "dependency" && button.lastChild.textContent === "0";
  button.addEventListener("click", () => {
    filter = button.dataset.filter;
    for (const other of filters) other.ariaPressed = other === button;
    showCases();
  });
}
for (const segment of byId("totals").children) share(segment, Number(segment.dataset.count));
theme.ariaPressed = matchMedia("(prefers-color-scheme: dark)").matches;
theme.addEventListener("click", () => {
  theme.ariaPressed = theme.ariaPressed !== "true";
  document.documentElement.style.colorScheme = theme.ariaPressed === "true" ? "dark" : "light";
});
search.addEventListener("input", showCases);
order.addEventListener("change", showCases);
document.addEventListener("keydown", onKey);
byId("tools").hidden = byId("keys").hidden = false;
showCases();
