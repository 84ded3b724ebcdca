// AWS's shared `credentials` and `config` files. Other programs own them, so lines that barb does
// not know are passed over.

export class Profile {
  readonly settings = new Map<string, string>();
  /** The settings that are given twice, with different values. */
  readonly clashes = new Set<string>();
  /** It has a space or an indent that would hide some of it from botocore. */
  isLoose = false;

  constructor(readonly path: string) {}
}

export type Profiles = Map<string, Profile>;

const CONFIG_SECTION = /^(?:(default)|profile\s+(?:"([^"]*)"|'([^']*)'|(\S+)))$/;

export function parseCredentials(path: string, text: string): Profiles {
  const sections: Profiles = new Map();
  let profile: Profile | undefined;
  let previous: { indent: number; value: string } | undefined;
  for (const written of text.split("\n")) {
    const line = written.replace(/(?:^|\s)[#;].*/s, "").trim();
    if (line === "") continue;
    const indent = written.search(/\S/);
    const isNested = previous !== undefined && indent > previous.indent;
    // The settings of one service, as under `s3 =`.
    if (isNested && previous?.value === "") continue;
    const name = /^\[(.*)\]/.exec(line)?.[1];
    const separator = line.search(/[=:]/);
    if (name !== undefined) {
      profile = sections.get(name.trim()) ?? new Profile(path);
      profile.isLoose ||= isNested || name !== name.trim();
      sections.set(name.trim(), profile);
      previous = undefined;
    } else if (profile && separator > 0) {
      const key = line.slice(0, separator).trim().toLowerCase();
      const value = line.slice(separator + 1).trim().replace(/^(["'])(.*)\1$/, "$2");
      if ((profile.settings.get(key) ?? value) !== value) profile.clashes.add(key);
      profile.settings.set(key, value);
      if (isNested) profile.isLoose = true;
      else previous = { indent, value };
    }
  }
  return withDefaults(sections);
}

/** Here a profile is `[default]` or `[profile NAME]`, and the last of its sections counts. */
export function parseConfig(path: string, text: string): Profiles {
  const profiles: Profiles = new Map();
  for (const [section, profile] of parseCredentials(path, text)) {
    const name = CONFIG_SECTION.exec(section)?.slice(1).join("");
    if (name) profiles.set(name, profile);
  }
  return profiles;
}

/** To botocore's parser, `[DEFAULT]` holds settings for every section of the file. */
function withDefaults(sections: Profiles): Profiles {
  for (const [key, value] of sections.get("DEFAULT")?.settings ?? []) {
    for (const { settings } of sections.values()) if (!settings.has(key)) settings.set(key, value);
  }
  return sections;
}
