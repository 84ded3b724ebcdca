// graphql-ws, with a subscription to the orders that a POST adds. Usage: PORT
// deno-lint-ignore-file no-import-prefix
import { EventEmitter, on } from "node:events";
import { createServer } from "node:http";
import { buildSchema } from "npm:graphql@16.15.0";
import { useServer } from "npm:graphql-ws@6.4.3/use/ws";
import { WebSocketServer } from "npm:ws@8.23.4";

const orders = new EventEmitter();
const schema = buildSchema(`
  type Order { id: Int! }
  type Query { open: Boolean }
  type Subscription { orderAdded: Order! }`);
Object.assign(schema.getSubscriptionType().getFields().orderAdded, {
  subscribe: () => on(orders, "added"),
  resolve: ([order]) => order,
});

const server = createServer((_, response) => {
  orders.emit("added", { id: 41 });
  response.end('{"id":41}');
});
useServer({ schema }, new WebSocketServer({ server }));
server.listen(Number(Deno.args[0]), "127.0.0.1");
