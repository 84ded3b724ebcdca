import { type Command, type Invocation, printResult } from "./command.ts";
import { type Flag, FLAGS } from "../flags/flags.ts";

const SHELLS: Record<string, (commands: readonly Command[]) => string[]> = { bash, zsh, fish };

/** The flags whose values are in the user's files, and what `barb completions list` calls them. */
const LISTED: Partial<Record<Flag["setting"], string>> = {
  env: "environments",
  tags: "tags",
  excludeTags: "tags",
};

export async function run(invocation: Invocation): Promise<number> {
  const [shell] = invocation.words;
  const lines = shell === "list"
    ? await (await import("./completion-lists.ts")).list(invocation)
    : SHELLS[shell](invocation.commands);
  return await printResult(lines.map((line) => `${line}\n`).join(""), invocation);
}

function withChoices(commands: readonly Command[]): Command[] {
  return commands.filter(({ choices }) => choices?.length);
}

function takesFile({ value }: Flag): boolean {
  return value?.name === "FILE";
}

function bash(commands: readonly Command[]): string[] {
  const offer = (words: readonly string[]): string =>
    `COMPREPLY=($(compgen -W "${words.join(" ")}" -- "$word"))`;
  const namesOf = (flags: readonly Flag[]): string[] => flags.flatMap(({ names }) => names);
  const free = FLAGS.filter((flag) =>
    flag.value && !flag.value.choices && !takesFile(flag) && !LISTED[flag.setting]
  );
  return [
    // The names come from files, so they are quoted, and never pass through compgen, which expands.
    "_barb_list() {",
    "  local line=${COMP_LINE:0:COMP_POINT} typed lead= found words",
    '  read -a words <<<"${line}_"',
    "  typed=${words[${#words[@]}-1]%_}",
    "  [[ $1 == requests ]] || typed=${typed#--*=}",
    // bash replaces only what follows a colon.
    "  [[ $typed == *:* && $COMP_WORDBREAKS == *:* ]] && lead=${typed%:*}:",
    '  read -a words <<<"$COMP_LINE"',
    "  while IFS= read -r found; do",
    `    printf -v found %q "\${found:\${#lead}}"`,
    '    COMPREPLY+=("${found//\\\\,/,}")',
    '  done < <(barb completions list "$1" -- "${words[@]}" "$typed" 2>/dev/null)',
    "}",
    "_barb() {",
    "  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]}",
    "  COMPREPLY=()",
    // bash splits --format=csv into three words, but the bash 3.2 of macOS leaves it as one.
    "  if [[ $word == = ]]; then",
    "    word=",
    "  elif [[ $before == = ]]; then",
    "    before=${COMP_WORDS[COMP_CWORD-2]}",
    "  elif [[ $word == --*=* && $COMP_WORDBREAKS == *=* ]]; then",
    "    before=${word%%=*} word=${word#*=}",
    "  fi",
    "  case $before in",
    ...FLAGS.flatMap(({ names, value }) =>
      value?.choices ? `    ${names.join("|")}) ${offer(value.choices)}; return ;;` : []
    ),
    ...FLAGS.filter(({ setting }) => LISTED[setting]).map(({ names, setting }) =>
      `    ${names.join("|")}) _barb_list ${
        LISTED[setting]
      }; compopt +o default 2>/dev/null; return ;;`
    ),
    ...withChoices(commands).map(({ name, choices }) =>
      `    ${name}) ${offer(choices!)}; return ;;`
    ),
    `    ${namesOf(free).join("|")})`,
    // bash 3.2 has no compopt. Two offers that share only what was typed keep file names away too.
    '      compopt +o default 2>/dev/null || COMPREPLY=("$word" "$word ")',
    "      return ;;",
    "  esac",
    "  if [[ $word == -* ]]; then",
    `    ${offer(namesOf(FLAGS))}`,
    "  elif [[ $word == *:* || $before == : ]]; then",
    "    _barb_list requests",
    '  elif [[ $COMP_CWORD == 1 && -n $word && -z $(compgen -f -- "$word") ]]; then',
    `    ${offer(commands.map(({ name }) => name))}`,
    "  fi",
    "}",
    "complete -o default -F _barb barb",
  ];
}

function zsh(commands: readonly Command[]): string[] {
  const escape = (text: string): string =>
    text.replace(/[[\]:\\]/g, "\\$&").replaceAll("'", "'\\''");
  const specifications = FLAGS.flatMap((flag) => {
    const { names, value, help, repeats } = flag;
    let action = takesFile(flag) ? "_files" : " ";
    if (value?.choices) action = `(${value.choices.join(" ")})`;
    if (LISTED[flag.setting]) action = `{_barb_list ${LISTED[flag.setting]}}`;
    return names.map((name) => {
      const attached = name.startsWith("--") ? "=" : "+";
      const joiner = value ? attached : "";
      const argument = value ? `:${escape(value.name)}:${action}` : "";
      return `    '${repeats ? "*" : ""}${name}${joiner}[${escape(help)}]${argument}' \\`;
    });
  });
  return [
    "#compdef barb",
    "_barb_list() {",
    "  local -a found",
    '  found=(${(f)"$(barb completions list $1 -- ${(Q)_barb_words} "${(Q)PREFIX}" 2>/dev/null)"})',
    "  compadd -a found",
    "}",
    "_barb_word() {",
    "  [[ $PREFIX == *:* ]] && _barb_list requests && return",
    "  case $line[1] in",
    ...withChoices(commands).map(({ name, choices }) =>
      `    ${name}) (( $#line > 1 )) && { compadd ${choices!.join(" ")}; return } ;;`
    ),
    "  esac",
    `  (( $#line > 1 )) || compadd ${commands.map(({ name }) => name).join(" ")}`,
    "  _files",
    "}",
    "_barb() {",
    "  local -a line _barb_words",
    "  _barb_words=($words)",
    "  _arguments -s -S \\",
    ...specifications,
    "    '*:file:_barb_word'",
    "}",
    'if [[ $funcstack[1] == _barb ]]; then _barb "$@"; else compdef _barb barb; fi',
  ];
}

function fish(commands: readonly Command[]): string[] {
  const quoted = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;
  return [
    "function __barb_list",
    "  set -l typed (commandline -ct | string replace -r -- '^--[^=]*=' '' | string unescape)",
    '  barb completions list $argv -- (commandline -op) "$typed" 2>/dev/null',
    "end",
    `complete -c barb -f -n 'string match -q -- "*:*" (commandline -ct)' -a '(__barb_list requests)'`,
    ...FLAGS.map((flag) => {
      const { names, value, help } = flag;
      const spellings = names.map((name) =>
        name.startsWith("--") ? `-l ${name.slice(2)}` : `-s ${name.slice(1)}`
      );
      const listed = LISTED[flag.setting] && `(__barb_list ${LISTED[flag.setting]})`;
      const words = listed ?? value?.choices?.join(" ");
      const offered = words ? ` -a ${quoted(words)}` : "";
      let argument = "";
      if (value) argument = takesFile(flag) ? " -r -F" : ` -x${offered}`;
      return `complete -c barb ${spellings.join(" ")}${argument} -d ${quoted(help)}`;
    }),
    ...commands.map(({ name, help }) =>
      `complete -c barb -n __fish_use_subcommand -a ${name} -d ${quoted(help)}`
    ),
    ...withChoices(commands).map(({ name, choices }) =>
      `complete -c barb -f -n '__fish_seen_subcommand_from ${name}' -a '${choices!.join(" ")}'`
    ),
  ];
}
