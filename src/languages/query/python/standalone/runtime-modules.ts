import exactJson from "../exact_json.py" with { type: "text" };
import openFiles from "../open_files.py" with { type: "text" };
import snippets from "../snippets.py" with { type: "text" };
import messages from "./standalone_messages.py" with { type: "text" };
import filling from "./standalone_filling.py" with { type: "text" };
import matching from "./standalone_matching.py" with { type: "text" };
import exchange from "./standalone_exchange.py" with { type: "text" };
import client from "./standalone_client.py" with { type: "text" };
import shell from "./standalone_shell.py" with { type: "text" };
import run from "./standalone_run.py" with { type: "text" };
import steps from "./standalone_steps.py" with { type: "text" };
import main from "./standalone_main.py" with { type: "text" };

/** The Python that carries out a compiled script, in the order in which it is joined. */
export const RUNTIME_MODULES: Record<string, string> = {
  exact_json: exactJson,
  open_files: openFiles,
  snippets,
  standalone_messages: messages,
  standalone_filling: filling,
  standalone_matching: matching,
  standalone_exchange: exchange,
  standalone_client: client,
  standalone_shell: shell,
  standalone_run: run,
  standalone_steps: steps,
  standalone_main: main,
};
