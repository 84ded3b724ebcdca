import assert from "node:assert/strict";
import { FLAGS } from "../../../src/cli/flags/flags.ts";
import { isInstalled } from "../../support/process.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";

const LONG_NAMES = FLAGS.flatMap(({ names }) => names).filter((name) => name.startsWith("--"));
const FILES = {
  "user.barb": "",
  "rows.csv": "",
  "api/.env.staging": "",
  ".env.prod": "",
  "http-client.env.json": '{"local": {}}',
  "api/notes.barb":
    "#@request create\n#GET^http://localhost/\n#@tag smoke slow\n\n#@request read\n#GOT^",
  "shop.http": "### pay $(echo now)\nGET http://localhost/\n",
};

/** What is typed, and what one Tab makes of it. */
const TYPED = {
  "barb --dry": "barb --dry-run",
  "barb --format c": "barb --format csv",
  "barb --format=t": "barb --format=table",
  "barb --each ro": "barb --each rows.csv",
  "barb -b us": "barb -b user.barb",
  "barb comp": "barb completions",
  "barb completions z": "barb completions zsh",
  "barb check us": "barb check user.barb",
  "barb --var us": "barb --var us",
  "barb api/notes.barb:c": "barb api/notes.barb:create",
  "barb -b api/notes.barb:r": "barb -b api/notes.barb:read",
  "barb shop.http:": "barb shop.http:pay $(echo now)",
  "barb -e p": "barb -e prod",
  "barb shop.http -e l": "barb shop.http -e local",
  "barb api/notes.barb --env=s": "barb api/notes.barb --env=staging",
  "barb --tags sm": "barb --tags smoke",
  "barb api --exclude-tags smoke,": "barb api --exclude-tags smoke,slow",
};

/** Types each line and a Tab into a real shell on a terminal, and gives the lines that result. */
async function pressTab(t: Scenario, shell: string, setUp: string) {
  t.write({
    ...FILES,
    "drive.zsh": `
      zmodload zsh/zpty
      zpty shell ${shell}
      zpty -w shell '${setUp}; PS1=RE"ADY"'
      zpty -r shell seen '*READY*'
      for typed in "$@"; do
        zpty -wn shell "$typed"$'\\t'" >>typed.txt; echo DO''NE"$'\\x01echo \\n'
        zpty -r shell seen '*DONE*READY*'
      done
      zpty -d shell`,
  });
  const args = ["-f", "drive.zsh", ...Object.keys(TYPED)];
  assertResult(await t.spawn("zsh", args, { env: { TERM: "xterm" } }).result, {});
  return t.read("typed.txt").trimEnd().split("\n");
}

const NEEDS_ZSH = { ignore: !isInstalled("zsh") };

scenario("Tab completes in bash", async (t) => {
  const lines = await pressTab(t, "bash --norc", 'eval "$(barb completions bash)"');
  assert.deepEqual(lines, Object.values(TYPED));
}, NEEDS_ZSH);

const ZSH_SET_UPS = {
  "a sourced script": 'autoload compinit; compinit -u -D; eval "$(barb completions zsh)"',
  "a file on fpath": "barb completions zsh >_barb; fpath+=$PWD; autoload compinit; compinit -u -D",
};
for (const [form, setUp] of Object.entries(ZSH_SET_UPS)) {
  scenario(`Tab completes in zsh, from ${form}`, async (t) => {
    assert.deepEqual(await pressTab(t, "zsh -f", `bindkey -e; ${setUp}`), Object.values(TYPED));
  }, NEEDS_ZSH);
}

scenario("fish completes the same lines, and offers every flag", async (t) => {
  t.write({ ...FILES, "barb.fish": (await t.barb("completions fish")).stdout });
  const offered = async (typed: string) => {
    const script = `source barb.fish; complete -C '${typed}'`;
    const { stdout } = await t.spawn("fish", ["--no-config", "-c", script]).result;
    return stdout.match(/^[^\t\n]+/gm) ?? [];
  };
  for (const [typed, line] of Object.entries(TYPED)) {
    assert.equal(
      (await offered(typed))[0],
      line === typed ? undefined : line.slice(typed.lastIndexOf(" ") + 1),
    );
  }
  assert.deepEqual((await offered("barb --")).sort(), LONG_NAMES.toSorted());
}, { ignore: !isInstalled("fish") });
