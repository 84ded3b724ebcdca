import { assertResult, scenario } from "../../support/scenario.ts";

const SUITE = `# About the file.
#@needs login.barb

# Makes one.
# More about that.
#@request create
#POST^{HOST}/notes/{KIND:-{OTHER}}
#@set RUN uuid
#ID$.id
#@cleanup :remove

{"text": "$<TEXT>", "run": "$<RUN>"}

#@request read
#GET^{HOST}/notes/{ID}
# ------
# Reads it.
#|{id}

#@request remove
#DELETE^{HOST}/notes/{ID}
`;

scenario("--list -v describes each request, and what it needs from outside", async (t) => {
  t.write({
    ".env": "HOST=http://a.test\n",
    "login.barb":
      "#!/usr/bin/env barb\n# Logs in.\n#POST^{HOST}/?api_key=written-out-key\n#X: {PW}",
    "a.barb": SUITE,
    "b.http": "@path = b\n\n### first\n// Reads b.\nGET {{HOST}}/{{path}}\n  ?q={{WORD}}\n\n" +
      "### The second\n# @name two\nPUT {{HOST}}/{{$uuid}}\n",
  });
  const result = await t.barb("--list -v a.barb b.http");
  assertResult(result, {
    stdout: `a.barb:create  POST {HOST}/notes/{KIND:-{OTHER}}
  # Makes one.
  needs HOST, PW (not set), TEXT (not set)
a.barb:read  GET {HOST}/notes/{ID}
  # Reads it.
  needs HOST, PW (not set), TEXT (not set)
a.barb:remove  DELETE {HOST}/notes/{ID}
  needs HOST, PW (not set), TEXT (not set)
b.http:first  GET {{HOST}}/{{path}}?q={{WORD}}
  # Reads b.
  needs HOST, WORD (not set)
b.http:two  PUT {{HOST}}/{{$uuid}}
  # The second
  needs HOST
`,
  });
  assertResult(await t.barb("--list -v login.barb"), {
    stdout: /^login.barb {2}POST \{HOST\}\/\?api_key=(?!written)\S+\n {2}# Logs in.\n/,
  });
});
