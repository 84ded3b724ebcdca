// The echo of some shells reads escapes, and no option turns that off in all of them. So an echo
// that may print a value becomes a function, which lets it read only those that the line spells out.
import { FIELD, PARAMETER, reference, type Stretch, SUBSTITUTION } from "./shell-syntax.ts";
import type { Echo } from "./field-uses.ts";

export interface Edit extends Stretch {
  readonly text: string;
}

const ESCAPE = new RegExp(String.raw`\\[^${FIELD}${PARAMETER}${SUBSTITUTION}]`, "g");
const READS_ESCAPES = String.raw`[ "$(echo '\\')" = '\' ]`;
/** Stands for the backslash of the line's own escapes. A value is UTF-8, so it has no such bytes. */
const MARK = String.raw`barb_mark=\\; ${READS_ESCAPES} && barb_mark=$(printf '\376\377'); `;

/** The code that must come first, and the changes to the command. */
export function literalEchoes(echoes: readonly Echo[]): { setUp: string; edits: Edit[] } {
  if (echoes.length === 0) return { setUp: "", edits: [] };
  const names = echoes.flatMap(({ name }) =>
    name.map(({ start, end }, index) => ({ start, end, text: index === 0 ? "barb_echo" : "" }))
  );
  const marks = echoes.flatMap(({ words }) => words).flatMap(({ text, backslashes }) =>
    [...text.matchAll(ESCAPE)].flatMap(({ 0: escape, index }) => {
      const written = (escape[1] === "\\" ? [index, index + 1] : [index])
        .map((at) => backslashes?.get(at));
      if (!written.every((it) => it !== undefined)) return [];
      return written.map((it) => ({ ...it, text: reference("barb_mark", it.quoting) }));
    })
  );
  return { setUp: definition(marks.length > 0), edits: [...names, ...marks] };
}

function definition(hasMarks: boolean): string {
  const pattern = String.raw`*\\*` + (hasMarks ? '|*"$barb_mark"*' : "");
  const script = String.raw`'s/\\/&&/g'` + (hasMarks ? String.raw`";s/$barb_mark/\\\\/g"` : "");
  return (hasMarks ? MARK : "") +
    `barb_echo() { case "$*" in ${pattern}) if ${READS_ESCAPES}; then ` +
    'barb_option=; [ "$1" != -n ] || { barb_option=-n; shift; }; ' +
    `barb_text=$({ printf '%s ' "$@"; echo; } | LC_ALL=C command -p sed ${script}) || return; ` +
    'set -- ${barb_option:+"-n"} "${barb_text% }"; fi;; esac; echo "$@"; }; ';
}
