// graphql-yoga, with 25 seeds behind a cursor. Usage: PORT
// deno-lint-ignore-file no-import-prefix
import { GraphQLError } from "npm:graphql@16.15.0";
import { createSchema, createYoga } from "npm:graphql-yoga@6.1.1";

// A cursor is opaque, and these two would be other JSON if they were pasted in.
const cursorOf = (id) => ({ 10: 'a"b\\c', 20: "20" })[id] ?? btoa(`seed:${id}`);
const seeds = Array.from({ length: 25 }, (_, index) => ({ id: index + 1 }));

const schema = createSchema({
  typeDefs: `
    type Seed { id: Int! }
    type PageInfo { endCursor: String, hasNextPage: Boolean! }
    type Seeds { nodes: [Seed!]!, pageInfo: PageInfo! }
    type Query { seeds(first: Int!, after: String): Seeds!, seed(id: Int!): Seed }`,
  resolvers: {
    Query: {
      seeds(_, { first, after }) {
        const start = seeds.findIndex(({ id }) => cursorOf(id) === after) + 1;
        if (after !== null && start === 0) throw new GraphQLError("unknown cursor");
        const nodes = seeds.slice(start, start + first);
        const hasNextPage = start + first < seeds.length;
        return { nodes, pageInfo: { endCursor: cursorOf(nodes.at(-1).id), hasNextPage } };
      },
      seed(_, { id }) {
        if (!seeds[id - 1]) throw new GraphQLError(`there is no seed ${id}`);
        return seeds[id - 1];
      },
    },
  },
});
Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.args[0]) }, createYoga({ schema }).fetch);
