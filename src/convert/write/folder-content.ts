// Turns a project into the files of its folder.
import type { Project } from "../project.ts";
import type { ImportedFile, ImportedRequest, Line } from "../request.ts";
import { addressMover } from "./addresses.ts";
import { fileText } from "./barb-text.ts";
import { dotenvText } from "./dotenv-text.ts";
import { fitLine, fitRequest } from "./fit.ts";
import { SecretMover } from "./secret-mover.ts";

export interface FolderFile {
  readonly path: string;
  readonly content: string | Uint8Array;
  /** Only its owner may read it. */
  readonly isPrivate?: boolean;
}

export function folderContent(project: Project): FolderFile[] {
  const { variables } = project;
  const moveAddress = addressMover(project);
  const secrets = new SecretMover(variables);
  // Every file is read for names before any is for values, since a value may come before its name.
  const named = project.files.map((file) =>
    mapFile(file, (line) => secrets.lineByName(line), (request) => {
      return secrets.byName({ ...request, url: moveAddress(request.url) });
    })
  );
  const byValue = (line: Line): Line => ({ ...line, value: secrets.byValue(line.value) });
  const requestFiles = named.map((file) => {
    const fitted = mapFile(file, (line) => fitLine(byValue(line), project), (request) => {
      const url = secrets.byValue(request.url);
      const body = request.body && secrets.byValue(request.body);
      const [heading, lines] = [request.heading?.map(byValue), request.lines.map(byValue)];
      return fitRequest({ ...request, heading, url, lines, body }, file.path, project);
    });
    return { path: file.path, content: fileText(fitted) };
  });
  const environments = Array.from(variables.environments, ([name, values]) => {
    return { path: `.env.${name}`, content: dotenvText(values), isPrivate: true };
  });
  return [
    { path: ".gitignore", content: ".env\n.env.*\n" },
    { path: ".env", content: dotenvText(variables.values), isPrivate: true },
    ...environments,
    ...requestFiles,
    ...Array.from(project.attachments, ([path, content]) => {
      return { path, content, isPrivate: project.exposed.has(path) };
    }),
  ];
}

function mapFile(
  { path, shared, requests }: ImportedFile,
  mapShared: (line: Line) => Line,
  mapRequest: (request: ImportedRequest) => ImportedRequest,
): ImportedFile {
  return { path, shared: shared.map(mapShared), requests: requests.map(mapRequest) };
}
