import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** Names are in lower case. A setting that is indented under another is named `outer.inner`. */
export type Section = Record<string, string | undefined>;

export interface Ini {
  /** What comes before the first heading is under the empty name. */
  sections: Map<string, Section>;
  /** Why the file cannot be trusted to mean one thing. It never quotes the file. */
  problem?: string;
}

/** Undefined for an environment that is not this process's own and names no home. */
export function inHome(env: NodeJS.ProcessEnv, ...path: string[]): string | undefined {
  const home = env.HOME || (env === process.env ? homedir() : undefined);
  return home && join(home, ...path);
}

/** A file that does not exist has no sections. */
export function readIni(file: string | undefined): Ini {
  if (!file) return { sections: new Map() };
  try {
    return parseIni(readFileSync(file, 'utf8'), file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const isAbsent = code === 'ENOENT' || code === 'ENOTDIR' || code === 'EISDIR';
    return { sections: new Map(), problem: isAbsent ? undefined : `${file} cannot be read (${code})` };
  }
}

/**
 * The dialect of Python's configparser, in which aws and coscmd read their files. The AWS SDK's loader drops `name: value`,
 * capitals and profiles with a space in their name, and an endpoint that is dropped sends a job to another store.
 */
function parseIni(text: string, file: string): Ini {
  let section: Section = Object.create(null);
  const ini: Ini = { sections: new Map([['', section]]) };
  let outer: { name: string; indent: number } | undefined;
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const content = line.replace(/(^|\s)[#;].*/, '').trim();
    if (content === '') continue;
    const doubt = (what: string): void => {
      ini.problem ??= `line ${index + 1} of ${file} ${what}`;
    };
    const indent = line.search(/\S/);
    const under = outer && indent > outer.indent ? outer.name : undefined;
    const heading = /^\[(.+)\]/.exec(content)?.[1];
    const [, word, value = ''] = /^([^=:]+?)\s*[=:]\s*(.*)$/.exec(content) ?? [];
    if (under !== undefined && section[under]) doubt('is indented, and so continues the line before it');
    if (heading !== undefined) {
      if (ini.sections.has(heading)) doubt('repeats a section');
      section = ini.sections.get(heading) ?? Object.create(null);
      ini.sections.set(heading, section);
      outer = undefined;
    } else if (word === undefined) {
      doubt('is neither a section nor a setting');
    } else if (under !== undefined && !section[under]) {
      section[`${under}.${word.toLowerCase()}`] = value;
    } else {
      outer = { name: word.toLowerCase(), indent };
      if (outer.name in section) doubt('repeats a setting');
      section[outer.name] = value;
    }
  }
  return ini;
}
