// A collection that both bru and barb's import are given.
import { blocks, CONFIGURATION, request, requests } from "../../languages/bruno/files.ts";
import { json } from "../../support/server.ts";

export const answerShop = () => json('{"id":7,"token":"t0ken-abc","user":{"name":"Ann"}}');

export function shop(origin: string) {
  return {
    "shop/bruno.json": CONFIGURATION,
    "shop/environments/Local.bru": blocks({ vars: `base: ${origin}\nshop-id: 12\nwho: all` }),
    "shop/collection.bru": blocks({
      headers: "X-Shop: {{shop-id}}",
      auth: "mode: bearer",
      "auth:bearer": "token: {{token}}",
    }),
    "shop/lib/twice.js": "module.exports = (n) => n * 2;",
    "shop/scan.txt": "a scan",
    "shop/first/folder.bru": blocks({ meta: "name: first\nseq: 1" }),
    "shop/orders/folder.bru": blocks({
      meta: "name: orders\nseq: 2",
      "vars:pre-request": "who: folder",
      "script:pre-request": 'req.setHeader("X-Who", bru.getFolderVar("who"));',
      tests: 'test("folder", () => expect(res.getStatus()).to.be.below(300));',
    }),
    ...requests({
      "first/login": request("post /login json none", {
        "body:json": '{\n  // who\n  "password": "hunter2-x"\n}',
        "vars:post-response": "token: res.body.token",
        assert: "res.status: eq 200",
      }),
      "orders/read": request("get /orders/:id?who={{who}}", {
        "params:path": "id: 7",
        "vars:post-response": "user: res.body.user\nnext-id: res.body.id + 1",
        assert: "res.body.id: gt 7\nres.body.user.name: isString",
      }),
      "orders/write": request("put /orders/{{next-id}} json", {
        "body:json": '{"name": "{{user.name}}", "n": {{shop-id}}}',
        "script:pre-request":
          'req.setHeader("X-N", require("./lib/twice")(bru.getEnvVar("shop-id")));',
        tests: 'test("kept", () => expect(bru.getVar("next-id")).to.equal(8));',
      }),
      "orders/form": request("post /form formUrlEncoded basic", {
        "auth:basic": "username: ann\npassword: s3cret-pw",
        "vars:pre-request": "who: request",
        "body:form-urlencoded": "who: {{who}}\n~off: 1",
      }),
      last: request("post /last/{{who}} multipartForm", {
        "body:multipart-form": "note: a\nscan: @file(scan.txt)",
      }),
    }),
  };
}
