// Generated `>` lines on the real shells. A hostile value can only make the file `ran`.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BarbError } from "../../../src/base/error.ts";
import { parseQuery } from "../../../src/languages/query/library.ts";
import {
  shellArgument,
  shellScriptOf,
} from "../../../src/languages/query/syntax/shell/shell-script.ts";
import { needing, type Scenario, scenario } from "../../support/scenario.ts";

const RUNS = Number(Deno.env.get("BARB_SHELL_RUNS") ?? 400);
const SHELLS = [["dash"], ["bash"], ["bash", "--posix"]];
const ESCAPES = [
  "$(: >ran)",
  "`: >ran`",
  "; : >ran;",
  "'; : >ran; '",
  '"; : >ran; "',
  "a[$(: >ran)]",
  "\n: >ran\n",
  "\nEOF\n: >ran\n",
];
const VALUE = fc.array(
  fc.constantFrom(...ESCAPES, ..." *?~#&|(){}'\"\\%\t", "\\n", "\\c", "c", "%s", "$x", "a  b", "é"),
  { maxLength: 4 },
).map((parts) => parts.join(""));

/** Shell code, and the one word that it must give when the field holds a value. */
interface Word {
  readonly code: string;
  readonly result: (value: string) => string;
}

function leaf(code: string, before = "", after = ""): Word {
  return { code, result: (value) => before + value + after };
}

/** Commands that print the word `@` and a dot. */
const PRINTERS = [
  "printf %s. @",
  "case x in x) printf %s. @;; esac",
  "case x in (y|esac) ;; *) printf %s. @\nesac",
  "case x\nin x) case y in y) printf %s. @;; esac;; esac",
  ": case x in; printf %s. @",
  "if true; then (printf %s. @); fi",
  'f() { printf %s. "$1"; }; f @',
  'v=@; printf %s. "$v"',
  'for w in @; do printf %s. "$w"; done',
  ": ')' \\) \")\" $((1 + (2))); printf %s. @",
  ": # it's ) \"\nprintf %s. @",
  ": a#b; printf %s. @ 2>/dev/null",
  ": <<'EOF'\n) ' \"\nEOF\nprintf %s. @",
];

function printing(printer: string, { code, result }: Word, open: string, close: string): Word {
  const braced = printer.replace(/[{}]/g, "$&$&").replace("@", () => code);
  return { code: `"${open}${braced}${close}"`, result: (value) => `${result(value)}.` };
}

const { word: WORD } = fc.letrec<{ word: Word }>((tie) => ({
  word: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      ...["{V}", '"{V}"', "'{V}'", "${{no:-{V}}}", '"${{no-{V}}}"', '"${{0:+"{V}"}}"', '"$no{V}"']
        .map((code) => leaf(code)),
      leaf("'\"{V}\\'", '"', "\\"),
      leaf("\"'{V}'\"", "'", "'"),
      leaf('"\\{V}"', "\\"),
      leaf("\\{V}", "\\"),
      leaf("\\\\{V}", "\\"),
      leaf('"${V}"', "$"),
      leaf("\\${V}", "$"),
      leaf("\\'{V}\\\"", "'", '"'),
      leaf("{V}#", "", "#"),
      leaf('"$(cat <<EOF\n"{V}\'.\nEOF\n)"', '"', "'."),
      leaf('"$(echo .{V}.)"', ".", "."),
      leaf('"$(echo "C:\\\\{V}.")"', "C:\\", "."),
      leaf("\"$(command echo 'dir\\{V}.')\"", "dir\\", "."),
      leaf('"$(echo "$(echo .{V}.)")"', ".", "."),
      leaf('"$(v={V}; echo ".$v.")"', ".", "."),
      leaf("\"$(printf '{V}.')\"", "", "."),
      { code: '"$(v={V}.; printf %s "${{v#{V}}}")"', result: () => "." },
    ),
    fc.tuple(tie("word"), tie("word")).map(([left, right]): Word => ({
      code: left.code + right.code,
      result: (value) => left.result(value) + right.result(value),
    })),
    fc.tuple(fc.constantFrom(...PRINTERS), tie("word")).map(([it, word]) =>
      printing(it, word, "$( ", ")")
    ),
    tie("word").filter(({ code }) => !code.includes("`")).map((word) =>
      printing(PRINTERS[0], word, "`", "`")
    ),
  ),
}));

/** Code that runs the line as barb does. Undefined if barb refuses it or the value. */
function invocation(line: string, value: string): string | undefined {
  let statements;
  try {
    statements = parseQuery(`> ${line}`).statements;
  } catch (error) {
    if (error instanceof BarbError) return undefined;
    throw error;
  }
  const [statement] = statements;
  assert.ok(statement.kind === "shell");
  const { code, fields } = shellScriptOf(statement.command);
  if (fields.some(({ use }) => !["text", "echo", "format"].includes(use.form))) return undefined;
  const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
  const values = fields.map(({ use }) => shellArgument(value, use.form));
  return `(set -- ${values.map(quoted).join(" ")}; eval ${quoted(code)}) </dev/null`;
}

/** What each prints, and whether it made the file. */
async function runAll(t: Scenario, [shell, ...flags]: string[], invocations: string[]) {
  const after = "[ -e ran ] && rm ran && printf RAN; printf '\\0'";
  t.write({ "all.sh": invocations.map((it) => `${it}\n${after}\n`).join("") });
  const { stdout } = await t.spawn(shell, [...flags, "all.sh"], { env: { OUTER: "sh" } }).result;
  const outputs = stdout.split("\0").slice(0, -1);
  assert.equal(outputs.length, invocations.length);
  return outputs;
}

scenario("a field is literal text in every quoting that barb accepts", async (t) => {
  const samples = await fc.sample(fc.tuple(WORD, VALUE), { seed: 7, numRuns: RUNS });
  const cases = samples.flatMap(([{ code, result }, value]) => {
    const run = invocation(`printf '<%s>' ${code}`, value);
    assert.ok(run || code.includes("`"), `refused: ${code}`);
    return run ? [{ code, value, run, expected: `<${result(value)}>` }] : [];
  });
  assert.ok(cases.length > RUNS / 2);
  for (const shell of SHELLS) {
    const outputs = await runAll(t, shell, cases.map(({ run }) => run));
    for (const [index, { code, value, expected }] of cases.entries()) {
      assert.equal(outputs[index], expected, JSON.stringify({ shell, code, value }));
    }
  }
}, needing("dash"));

/** Commands around `@`, many of which read their arguments a second time. */
const USERS = [
  ...["echo @", "printf @", ": @", "trap @ EXIT", "eval :@", "command eval :@", "sh -c @"],
  ...["bash -ec @", "env A=1 sh -c -- @", "echo @ | sh", "(echo @) | bash", "sh <<< @"],
  ...['v=@; eval ": $v"', 'v=@; w=$v; trap "$w" EXIT', 'set -- @; sh -c "$1"', "v=@; : $((v))"],
  ...['f() {{ eval "$1"; }}; f @', "let @", "[[ @ -eq 1 ]]", "[[ 1 && 1 -lt @ ]]", "[ -v @ ]"],
  ...["((@))", ": $((@))", ": $[@]", ": ${{0:@}}", ": ${{a[@]}}", "a[@]=1", "declare @=1"],
  ...["declare -i v=@", "read @", "a=1; unset @", "printf -v @ x", "echo >&@", "OPTIND=@"],
  ...["PS4=@; set -x; :", "export @", "case @ in @) esac", ": $(($(echo @)))", "a=([@]=1)"],
];
const NOISE = fc.constantFrom(
  ..."\"'`\\$(){ #;".split(""),
  "$(",
  "${{x:-",
  "}}",
  "$'",
  "\\\n",
  ": ",
)
  .map((it) => it === "{" ? "{{" : it);
const ARGUMENT = fc.oneof(
  fc.constantFrom("{V}", '"{V}"', "': {V}'", "\": '{V}'\"", "': \"{V}\"'"),
  WORD.map(({ code }) => code),
  fc.tuple(fc.array(NOISE, { maxLength: 3 }), fc.array(NOISE, { maxLength: 3 }))
    .map(([before, after]) => `${before.join("")}{V}${after.join("")}`),
);

/** Ways to name a shell, and ways to hand it the code `@`. */
const SHELL_NAMES = [
  ...["sh", "$S", '"$S"', '"$(command -v sh)"', "`which sh`", "${{no:-sh}}", "/bin/s[h]"],
  ...["env $S", "$OUTER", "nice -n 1 $OUTER", "s${{no}}h"],
];
const HANDOVERS = [
  ...["echo @ >f; chmod +x f; ./f", "echo @ >f; cat f | %", "env X=@ % -c 'eval $X'"],
  ...["echo @ | xargs --max-args 1 -I= % -c ': ='", `v=@; % -c '. <(echo "$1")' sh "$v"`],
  ...["% -c @", "% -ec @", "O=-c; % $O @", "echo @ | %", "echo @ | % -s", "echo @ | % /dev/stdin"],
  ...["echo @ | (%)", "echo @ | {{ :; %; }}", 'v=@; echo "$v" | %', "echo @ | % -c sh"],
  ...["echo @ | xargs -0 % -c", "echo @ | xargs -0 -I= % -c ': ='", "echo @ >f; % <f"],
  ...["% -c 'eval \"$1\"' sh @", 'f() {{ % "$1" "$2"; }}; f -c @', 'echo @ | % -c "$(cat)"'],
  ...["echo @ | . /dev/stdin", ". <(echo @)", "echo @ >f; . ./f", "basename @ | %", "% <<< @"],
  ...['C="sh -c"; $C @', "E=eval; $E :@", 'set -- sh -c; "$1" "$2" @', "f() {{ %; }}; echo @ | f"],
];

Deno.test("a field that would reach a shell is refused, however that is named", () => {
  const accepted = HANDOVERS.flatMap((handover) =>
    SHELL_NAMES.map((name) => `S=sh; ${handover.replace("%", () => name).replace("@", '": {V}"')}`)
  ).filter((line) => invocation(line, "x"));
  assert.deepEqual(accepted, []);
});

scenario("no line that barb accepts runs a value", async (t) => {
  const indirect = fc.tuple(fc.constantFrom(...HANDOVERS), fc.constantFrom(...SHELL_NAMES))
    .map(([handover, name]) => `S=sh; ${handover.replace("%", () => name)}`);
  const line = fc.tuple(fc.oneof(fc.constantFrom(...USERS), indirect), ARGUMENT)
    .map(([user, argument]) => user.replaceAll("@", () => argument));
  const lines = await fc.sample(line, { seed: 7, numRuns: RUNS * 4 });
  const cases = lines.flatMap((line) =>
    [ESCAPES.join(" "), "a[$(: >ran)]"].flatMap((value) => {
      const run = invocation(line, value);
      return run ? [{ line, run }] : [];
    })
  );
  assert.ok(cases.length > RUNS / 4);
  for (const shell of SHELLS) {
    const outputs = await runAll(t, shell, cases.map(({ run }) => `${run} >/dev/null`));
    assert.deepEqual(cases.filter((_, index) => outputs[index]).map(({ line }) => line), []);
  }
}, needing("dash"));
