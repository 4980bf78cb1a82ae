import type { JobRequest } from '../jobs/request.ts';
import type { Misreading } from './check-list.ts';
import type { ListSample } from './sample.ts';

export const OVERRULE = 'If it is right as it is, set "asWritten": true.';

/** The line, the object that does exist, and how to say what was meant. */
export function describeMisreading(
  found: Misreading,
  { total, readAs }: ListSample,
  job: Pick<JobRequest, 'bucket' | 'source'> & { provider: string },
): string {
  const { key, line } = found.sampled;
  const isFile = job.source.type === 'manifest';
  const place = isFile ? `Line ${line} of the list` : total > 1 ? `Key ${line} of the request` : 'The request';
  const [written, exists] = showApart(key, found.exists);
  const rm = (path: string): string => `bucketsweep rm ${shellWord(`${job.provider}://${job.bucket}/${path}`)}`;
  const say = (evidence: string, remedy: string): string =>
    `${place} names ${written}, which does not exist, but ${evidence}. Nothing was deleted. ${remedy} ${OVERRULE}`;

  if (found.as !== 'key') {
    const { folder } = found;
    const all = `${rm(folder)} --recursive${folder === '' ? ' --whole-bucket' : ''}`;
    const inList = total > 1 ? ' Take it out of the list.' : '';
    return found.as === 'folder'
      ? say(`it is a folder that holds ${exists}`, `A prefix job deletes a folder: \`${all}\`.${inList}`)
      : say(
          `as a pattern it matches ${exists}`,
          `A prefix job takes patterns: \`${all} --include ${shellWord(found.pattern)}\`.${inList}`,
        );
  }
  if (!isFile)
    return say(
      `${exists} does`,
      total > 1 ? 'Give each key exactly as the store has it.' : `To delete that: \`${rm(found.exists)}\`.`,
    );
  if (!found.suitsAll)
    return say(`${exists} does`, 'Other lines are right as they are, so correct this one and any like it.');
  const names = readAs ? `${readAs},${found.readAs}` : found.readAs;
  const plus = found.readAs === 'percent-decoded' && !readAs ? ', or keyEncoding=url if a + is a space too' : '';
  return say(`${exists} does`, `To read every line that way, give readAs=${names}${plus}.`);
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
