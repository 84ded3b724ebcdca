// Descriptions that both barb and Prism are given.

export const garden = (origin: string) =>
  `openapi: 3.0.3
info: { title: Garden, version: 1.0 }
servers:
  - url: ${origin}/{stage}
    variables: { stage: { default: v1 } }
security: [{ token: [] }]
x-ok: &ok
  200:
    description: A tool
    content:
      application/json: { schema: { $ref: "#/components/schemas/Tool" } }
paths:
  /tools:
    get:
      tags: [Tools]
      operationId: listTools
      summary: List the tools
      parameters:
        - { name: kind, in: query, required: true, example: hand, schema: { type: string } }
        - { name: limit, in: query, description: How many. Not more., schema: { type: integer, default: 20 } }
        - { name: X-Version, in: header, required: true, schema: { type: string, enum: ["2"] } }
      responses: *ok
    post:
      tags: [Tools]
      operationId: addTool
      requestBody:
        required: true
        content:
          application/xml: { schema: { type: string } }
          application/json: { schema: { $ref: "#/components/schemas/Tool" } }
      responses: *ok
  /tools/{tool-id}:
    parameters:
      - { name: tool-id, in: path, required: true, example: 7, schema: { type: integer } }
    get: { <<: { tags: [Tools] }, operationId: getTool, responses: *ok }
    delete:
      tags: [Tools]
      security: [{ key: [] }]
      responses: { 204: { description: Gone } }
  /login:
    post:
      security: [{ password: [] }]
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              required: [days]
              properties: { days: { type: integer, minimum: 3 }, note: { type: string } }
      responses: *ok
  /photos:
    put:
      security: []
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [photo, title]
              properties: { photo: { type: string, format: binary }, title: { type: string } }
      responses: *ok
components:
  securitySchemes:
    token: { type: http, scheme: bearer }
    key: { type: apiKey, in: query, name: key }
    password: { type: http, scheme: basic }
  schemas:
    Named:
      type: object
      required: [name]
      properties: { name: { type: string, minLength: 8 } }
    Tool:
      allOf:
        - $ref: "#/components/schemas/Named"
        - type: object
          required: [code, sizes]
          properties:
            id: { type: integer, readOnly: true }
            serial: { type: integer, example: 9007199254740993 }
            code: { type: string, pattern: '^[A-Z]{2}-\\d{3}$' }
            made: { type: string, format: date, nullable: true, example: 2020-01-31 }
            sizes: { type: array, minItems: 2, items: { type: number, minimum: 0, exclusiveMinimum: true } }
            grip: { oneOf: [{ type: string, enum: [wood] }, { type: integer }] }
            spare: { $ref: "#/components/schemas/Tool" }
`;

export const GARDEN_VALUES = {
  TOKEN: "t0ken",
  KEY: "k3y1",
  API_USER: "ann",
  API_PASSWORD: "pw",
  PHOTO_FILE: "photo.txt",
};

export const older = (origin: string) => ({
  swagger: "2.0",
  info: { title: "Older", version: "1" },
  host: new URL(origin).host,
  basePath: "/api",
  schemes: ["http"],
  consumes: ["application/json"],
  securityDefinitions: { apiKey: { type: "apiKey", in: "header", name: "X-Key" } },
  security: [{ apiKey: [] }],
  paths: {
    "/notes": {
      post: {
        parameters: [{
          name: "note",
          in: "body",
          required: true,
          schema: { $ref: "#/definitions/Note" },
        }],
        responses: { 201: { description: "Made" } },
      },
      put: {
        consumes: ["application/x-www-form-urlencoded"],
        parameters: [{
          name: "stars",
          in: "formData",
          required: true,
          type: "integer",
          minimum: 1,
        }],
        responses: { 200: { description: "Kept" } },
      },
    },
  },
  definitions: {
    Note: { required: ["by"], properties: { by: { type: "string", format: "email" } } },
  },
});
