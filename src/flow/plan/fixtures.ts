// `#@needs FILE NAME=VALUE`: the plan has a copy of the file for each set of values.
import { collect, inputError } from "../../base/error.ts";
import { textOf } from "../../base/source.ts";
import { fillText, isData } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import { possiblePlaceholdersOf, type Template } from "../../vars/template.ts";
import { overlay, UNKNOWN, type Value, type Variables } from "../../vars/variables.ts";
import type { Hook, HookContext } from "../hook.ts";
import { renewableValue } from "../renewals.ts";
import type { RequestSpec } from "../request-spec.ts";
import { FileNode, type Fixture, type RequestNode } from "./file-node.ts";
import { capturedNames, credentialNames, setNames, usedPlaceholders } from "./variable-use.ts";

const MASK = "***";

export class Fixtures {
  readonly #copies = new Map<FileNode, Map<string, FileNode>>();

  /** `hasRows` says that the run has `--each`. */
  constructor(private readonly hasRows: boolean) {}

  /**
   * The copy of a file that `user` needs with these values. `line` is the text that says so, and
   * `captured` has the names that other dependencies capture before it.
   */
  needed(
    file: FileNode,
    values: ReadonlyMap<string, Template>,
    user: RequestNode,
    line: Template,
    captured: ReadonlySet<string>,
  ): FileNode {
    const { configuration, fixture: outer } = user.file;
    const known = new Map<string, Value>();
    const late = new Map<string, Template>();
    const parts: unknown[] = [];
    const shown = new Map<string, string>();
    for (const name of [...values.keys()].sort()) {
      const handedOn = outer && lateValueIn(values.get(name)!, outer, user);
      const template = handedOn ?? values.get(name)!;
      const origin = handedOn ? [outer.key] : this.#lateOrigin(template, user, line, captured);
      if (origin) late.set(name, template);
      else known.set(name, valueOf(name, template, configuration));
      const text = known.get(name)?.text ?? textOf(template.span);
      parts.push([name, text, origin]);
      const { secrets } = configuration;
      const isHidden = secrets.isSecretName(name) || secrets.appearsIn(text);
      shown.set(name, isHidden ? MASK : text);
    }
    const key = JSON.stringify(parts);
    return this.#copiesOf(file).getOrInsertComputed(key, () => {
      if (outer?.lines.includes(line)) {
        const message = "this line leads back to itself, with other values each time";
        throw inputError(message, line.span, "remove one of these links");
      }
      const lines = [...outer?.lines ?? [], line];
      const labels = labelsOf(shown, late, file);
      return copyOf(file, { key, ...labels, known, late, lines, original: file }, true);
    });
  }

  /** The copy of a clean-up's file, which sees the values of the fixture that it undoes. */
  undoing(file: FileNode, fixture: Fixture): FileNode {
    return this.#copiesOf(file).getOrInsertComputed(
      file === fixture.original ? fixture.key : `undo ${fixture.key}`,
      () => copyOf(file, { ...fixture, original: file }, false),
    );
  }

  #copiesOf(file: FileNode): Map<string, FileNode> {
    return this.#copies.getOrInsert(file, new Map());
  }

  /** For a value that only the run will know: all that could make it differ between two users. */
  #lateOrigin(
    template: Template,
    user: RequestNode,
    line: Template,
    captured: ReadonlySet<string>,
  ): unknown[] | undefined {
    const { file, index, asTarget: { spec } } = user;
    const gives = ({ own }: RequestNode, name: string): boolean =>
      [...capturedNames(own.spec), ...setNames(own.spec)].includes(name);
    const origins = possiblePlaceholdersOf(template).flatMap(({ name, span }) => {
      const source = file.requests.slice(0, index).findLast((it) => gives(it, name));
      const isFileWide = source?.own.spec.hooks.some((it) =>
        it.visibility === "file" && it.sets?.includes(name)
      );
      if (source) return [[file.id, isFileWide ? name : source.index]];
      if (spec.hooks.some(({ sets }) => sets?.includes(name))) {
        const hint = "make the value in the file that is needed, or in an earlier request";
        throw inputError(`${name} is made only after this dependency has run`, span, hint);
      }
      if (file.configuration.lookup(name) && !captured.has(name)) return [];
      const at = spec.dependencies.findIndex(({ path }) => path === line);
      const above = spec.dependencies.slice(0, at).map(({ path }) => textOf(path.span));
      if (above.length > 0) return [[file.id, ...above]];
      return this.hasRows || spec.cases || !hasDefault(template, name) ? [["row"]] : [];
    });
    return origins.length > 0 ? origins : undefined;
  }
}

/** `shown` has each value as far as the plan knows it. */
function labelsOf(
  shown: ReadonlyMap<string, string>,
  late: Fixture["late"],
  file: FileNode,
): Pick<Fixture, "label" | "labelFor" | "fitsLabel"> {
  const join = (show: (text: string, name: string) => string): string =>
    Array.from(shown, ([name, text]) => `${name}=${show(text, name)}`).join(" ");
  const credentials = file.requests.flatMap(({ own }) => credentialNames(own.spec));
  const lateText = (name: string, { variables, isSetInFile }: HookContext): string | undefined => {
    const { secrets } = variables;
    const template = late.get(name)!;
    const isSecret = possiblePlaceholdersOf(template).some((it) => secrets.isSecretName(it.name));
    if (isSecret || credentials.includes(name)) return MASK;
    // What keeps the value from being made is the step's own error.
    const value = collect(
      [],
      () => isSetInFile(name) ? variables.lookup(name) : valueOf(name, template, variables),
    );
    return value && !value.isPending ? secrets.excerpt(value.text) : undefined;
  };
  const pattern = join((text, name) =>
    late.has(name) || text === MASK ? ".*" : RegExp.escape(text)
  );
  return {
    label: join((text) => text),
    labelFor: (context) =>
      join((text, name) =>
        late.has(name) && text !== MASK ? lateText(name, context) ?? text : text
      ),
    fitsLabel: (label) => label.includes(MASK) || new RegExp(`^${pattern}$`, "s").test(label),
  };
}

/** What `WHO={WHO}` hands on, where the fixture that has the line gets WHO only as it runs. */
function lateValueIn(
  template: Template,
  { late }: Fixture,
  user: RequestNode,
): Template | undefined {
  const used = possiblePlaceholdersOf(template).find(({ name }) => late.has(name));
  if (!used) return undefined;
  const source = late.get(used.name)!;
  // The fixture's earlier requests may have captured the names that the value is made of.
  const captured = user.file.requests.slice(0, user.index).flatMap((it) =>
    capturedNames(it.own.spec)
  );
  const isHidden = [used, ...possiblePlaceholdersOf(source)].some(({ name }) =>
    captured.includes(name)
  );
  if (template.parts.length === 1 && !used.modifier && !isHidden) return source;
  const hint = `pass {${used.name}} as it is, from the first request of this file`;
  throw inputError(
    `${used.name} comes from a row or a capture, and cannot be passed on so`,
    used.span,
    hint,
  );
}

/** Whether a request uses a name that only the values of a `#@needs` line would give it. */
export function lacksValues(node: RequestNode, { known, late }: Fixture): boolean {
  const { file, own: { spec } } = node;
  const given = file.prerequisitesOf(node).flatMap(({ own }) => [
    ...capturedNames(own.spec),
    ...setNames(own.spec),
  ]);
  return usedPlaceholders(spec).some(({ name, fallback }) =>
    (known.has(name) || late.has(name)) && fallback === undefined && !given.includes(name) &&
    !file.configuration.lookup(name)
  );
}

function hasDefault(template: Template, name: string): boolean {
  return possiblePlaceholdersOf(template).every((it) =>
    it.name !== name || it.fallback !== undefined
  );
}

function valueOf(name: string, template: Template, variables: Variables): Value {
  const pieces = resolve(template, variables);
  if (hasPending(pieces)) return UNKNOWN;
  const text = fillText(pieces);
  const [only] = pieces;
  const json = pieces.length === 1 && typeof only === "object" && !only.modifier
    ? only.json
    : undefined;
  variables.secrets.notice(name, text);
  // What is made of data is data, and must stay text wherever it lands.
  return { text, json, origin: pieces.find(isData)?.origin ?? "configuration" };
}

function copyOf(file: FileNode, fixture: Fixture, makesLate: boolean): FileNode {
  const { known, late } = fixture;
  const first = makesLate && late.size > 0 ? [lateHook(late)] : [];
  const withValues = (spec: RequestSpec): RequestSpec => ({
    ...spec,
    // As `--var` does, a value wins over `#@set`, which can so be its default.
    hooks: [
      ...first,
      ...spec.hooks.filter(({ sets }) => !sets?.some((it) => known.has(it) || late.has(it))),
    ],
    asTarget: undefined,
    withoutUse: spec.withoutUse && withValues(spec.withoutUse),
  });
  const parsed = { requests: file.requests.map(({ own }) => withValues(own.spec)), errors: [] };
  const copy = new FileNode(file.path, parsed, overlay(known, file.configuration), fixture);
  for (const { index } of file.leftOut) copy.leftOut.add(copy.requests[index]);
  return copy;
}

/** Makes the values once for the fixture, before its own captures can take their sources' names. */
function lateHook(late: ReadonlyMap<string, Template>): Hook {
  return {
    templates: [...late.values()],
    sets: [...late.keys()],
    visibility: "file",
    async variables({ variables, isSetInFile, renewals }) {
      const made = new Map<string, Value>();
      for (const [name, template] of late) {
        if (isSetInFile(name)) continue;
        const make = (it: Variables): Value => ({ ...valueOf(name, template, it), isMade: true });
        made.set(name, await renewableValue(name, variables, renewals, make));
      }
      return overlay(made, variables);
    },
  };
}
