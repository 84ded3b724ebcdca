export interface Command {
  readonly name: string;
  /** What follows the name. */
  readonly usage: string;
  readonly help: string;
  /** The words that may follow, for completions; files if there are none. */
  readonly choices?: readonly string[];
}

export const SHELLS: readonly string[] = ["bash", "zsh", "fish"];

export const COMMANDS: readonly Command[] = [
  { name: "check", usage: "FILE...", help: "Report every error in the files, and send nothing" },
  {
    name: "import",
    usage: "'curl ...'",
    help: "Print a .barb file for a curl command; - is stdin",
  },
  { name: "wapiq", usage: "-f FILE -q=QUERY", help: "Run a file with WAPIQ's own flags" },
  { name: "cache", usage: "clear", help: "Forget the cached logins", choices: ["clear"] },
  {
    name: "completions",
    usage: "SHELL",
    help: "Print completions for bash, zsh or fish",
    choices: SHELLS,
  },
  { name: "man", usage: "", help: "Print the manual page", choices: [] },
  { name: "help", usage: "[TOPIC]", help: "Print the help, or one topic of it", choices: [] },
];

export function isCommand(word: string | undefined): boolean {
  return COMMANDS.some(({ name }) => name === word);
}
