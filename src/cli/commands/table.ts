import type { Command } from "./command.ts";

export const COMMANDS: readonly Command[] = [{
  name: "check",
  usage: "FILE...",
  help: "Report every error in the files, and send nothing",
  example: "barb check api/",
  settings: ["assignments", "env", "envFiles", "secrets", "queries"],
  load: () => import("./check.ts"),
}, {
  name: "import",
  usage: "'curl ...' | FILE",
  help: "Make .barb files of curl, Postman, OpenAPI or HAR; - is stdin",
  example: "barb import openapi.yaml -o api/",
  settings: ["output", "environments", "checks", "all"],
  load: () => import("./import.ts"),
}, {
  name: "wapiq",
  usage: "-f FILE -q=QUERY",
  help: "Run a file with WAPIQ's own flags",
  example: "barb wapiq -f catalog.wapiq -q='/items FOR Item'",
  load: () => import("./wapiq.ts"),
}, {
  name: "cache",
  usage: "clear",
  help: "Forget the cached logins",
  example: "barb cache clear",
  choices: ["clear"],
  settings: [],
  load: () => import("./cache.ts"),
}, {
  name: "completions",
  usage: "SHELL",
  help: "Print completions for bash, zsh or fish",
  example: 'eval "$(barb completions bash)"',
  choices: ["bash", "zsh", "fish"],
  settings: ["output"],
  load: () => import("./completions.ts"),
}, {
  name: "man",
  usage: "",
  help: "Print the manual page",
  example: "barb man | man -l -",
  choices: [],
  settings: ["output"],
  load: () => import("./man.ts"),
}, {
  name: "help",
  usage: "[TOPIC]",
  help: "Print the help, or explain a topic, a directive or a command",
  example: "barb help expect",
  choices: [],
  load: () => import("./help.ts"),
}];
