import type { JobRequest } from '../jobs/request.ts';
import { keyBy, type Misreading, shapeBy, type Twin, type Way } from './explain.ts';
import { READ_AS } from './readings.ts';
import type { ListSample, Sampled } from './sample.ts';
import type { UnreadVersion } from './versions.ts';

export const OVERRULE = 'If it is right as it is, set "asWritten": true.';

/** What was asked for, and which of its sampled keys exist. */
export interface Asked {
  request: JobRequest;
  provider: string;
  sample: ListSample;
  present: Sampled[];
}

/** The line, the object that does exist, and how to say what was meant. `others` are more such lines. */
export function describeMisreading(found: Misreading, others: Misreading[], asked: Asked): string {
  const [written, exists] = showApart(found.sampled.key, found.exists);
  const say = (evidence: string, remedy: string): string =>
    `${place(found.sampled, asked)} names ${written}, which does not exist, but ${evidence}. Nothing was deleted. ${remedy} ${OVERRULE}`;
  const { total } = asked.sample;

  if (found.as === 'several') return say(`it holds several keys, such as ${exists}`, 'Give each key on its own.');
  if (found.as === 'cut') {
    return say(`${exists} does`, 'The line looks cut at a space, as awk does. Give the whole lines of the listing.');
  }
  if (found.as === 'key') {
    if (asked.request.source.type === 'manifest') return say(`${exists} does`, howToRead(found, others, asked));
    const remedy =
      total > 1 ? 'Give each key exactly as the store has it.' : command('To delete that', found.exists, '', asked);
    return say(`${exists} does`, remedy);
  }
  const all = ` --recursive${found.folder === '' ? ' --whole-bucket' : ''}`;
  const inList = total > 1 ? ' Take it out of the list.' : '';
  if (found.as === 'folder') {
    return say(
      `it is a folder that holds ${exists}`,
      command('A prefix job deletes a folder', found.folder, all, asked) + inList,
    );
  }
  // The command takes a leading * to reach into folders, which a shell's does not.
  const thisLevel = /^\*(?!\*)[^/]*$/.test(found.pattern) ? " --exclude '*/*'" : '';
  const flags = `${all} --include ${shellWord(found.pattern)}${thisLevel}`;
  return say(
    `as a pattern it matches ${exists}`,
    command('A prefix job takes patterns', found.folder, flags, asked) + inList,
  );
}

export function describeUnreadVersion({ sampled, key, versionId }: UnreadVersion, asked: Asked): string {
  const column = (sampled.cells?.findIndex((cell) => cell.trim() === versionId) ?? -1) + 1;
  const remedy =
    column > 0
      ? `Give versionColumn=${column} to erase those versions, or versionColumn=none to delete the current objects.`
      : 'Give each version id on its own, exactly as the store has it: in a list, as a CSV file with the header key,versionId.';
  const evidence = `holds ${JSON.stringify(versionId)}, which seems to be a version of ${JSON.stringify(key)}, but was not read as one`;
  return `${place(sampled, asked)} ${evidence}. Nothing was deleted. ${remedy} ${OVERRULE}`;
}

export function describeTwin({ sampled, exists }: Twin, asked: Asked): string {
  const [written, decoded] = showApart(sampled.key, exists);
  const evidence = `names ${written}, and the store has both that and ${decoded}, which an inventory writes that way`;
  return `${place(sampled, asked)} ${evidence}. Nothing was deleted. Give keyEncoding=url if the keys are encoded, or keyEncoding=plain.`;
}

function place({ line }: Sampled, { request, sample }: Asked): string {
  if (request.source.type === 'manifest') return `Line ${line} of the list`;
  return sample.total > 1 ? `Key ${line} of the request` : 'The request';
}

/** A whole command would be pasted, and would delete more than was asked if it lacked the options that limit this job. */
function command(lead: string, path: string, flags: string, { request, provider, sample }: Asked): string {
  const words = shellWord(`${provider}://${request.bucket}/${path}`) + flags;
  const { filter = {}, versions, dryRun, maxKeys } = request;
  const isLimited =
    Object.keys(filter).length > 0 || versions !== 'current' || sample.namesVersions || dryRun || maxKeys;
  return isLimited
    ? `${lead}: keep your other options, and give \`${words}\` in place of the key.`
    : `${lead}: \`bucketsweep rm ${words}\`.`;
}

/** Prefers a reading that explains every line that was found out, since it will be applied to the whole list. */
function howToRead(found: Misreading & { as: 'key' }, others: Misreading[], { sample, present }: Asked): string {
  const all = [found, ...others.filter((one) => one.as === 'key')];
  const together = [...new Set(all.flatMap(({ way }) => way.names.split(',')))].join(',');
  const ways = [...all.map(({ way }) => way), ...(READ_AS.test(together) ? [{ ...found.way, names: together }] : [])];
  const way = ways.find((one) => all.every(({ sampled, exists }) => keyBy(one, sampled) === exists)) ?? found.way;
  if (present.some((sampled) => keyBy(way, sampled) !== sampled.key)) {
    return 'Other lines are right as they are, so correct this one and any like it.';
  }
  const unlike = sample.keys.find((sampled) => shapeBy(way, sampled) !== shapeBy(way, found.sampled));
  const lead = unlike
    ? `Line ${unlike.line} is of another kind. Keep only the lines to delete, which must be alike, and`
    : 'To read every line that way,';
  return `${lead} give ${parameters(way, sample.readAs)}.`;
}

function parameters({ names, whole }: Way, before?: string): string {
  const plus = names === 'percent-decoded' && !before ? ', or keyEncoding=url if a + is a space too' : '';
  const readAs = names && `readAs=${before ? `${before},` : ''}${names}${plus}`;
  return [whole && 'relative=false', readAs].filter(Boolean).join(' and ');
}

/** Two keys can differ in ways that do not show, and then their code points are spelt out. */
function showApart(a: string, b: string): string[] {
  const hidden = a.normalize() === b.normalize() ? /[^ -~]/g : /[\p{Cf}\p{Z}](?<! )/gu;
  const spell = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return [a, b].map((key) => JSON.stringify(key).replace(hidden, spell));
}

function shellWord(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  if (!/\p{Cc}/u.test(text)) return `'${text.replaceAll("'", "'\\''")}'`;
  const octal = (unit: string): string =>
    [...Buffer.from(unit)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  return `$'${text.replace(/[\p{Cc}'\\]/gu, octal)}'`;
}
