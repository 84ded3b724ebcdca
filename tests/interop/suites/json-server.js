// json-server, with its data in memory. Usage: PORT
// deno-lint-ignore no-import-prefix
import jsonServer from "npm:json-server@0.17.4";

jsonServer.create()
  .use(jsonServer.router({ chores: [{ id: 1, title: "Was here before", done: false }] }))
  .listen(Number(Deno.args[0]), "127.0.0.1");
