import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Field, Select, VERBATIM } from '../../components/fields.tsx';
import type { Values } from '../../components/form.tsx';

interface Option {
  /** The upload parameter, which refusals and warnings call by this name. */
  name: string;
  hint: string;
  choices?: string[];
}

const FLAG = ['true', 'false'];
const OPTIONS: Option[] = [
  {
    name: 'format',
    hint: '“lines” is a key on each line.',
    choices: ['lines', 'csv', 'tsv', 'batch', 'ndjson', 'json', 'xml', 'xlsx', 'listing'],
  },
  { name: 'base', hint: 'A folder to put before each name, such as logs/.' },
  { name: 'relative', hint: '“false” if the names are whole keys.', choices: FLAG },
  { name: 'strip', hint: 'What to take off the start of each name, such as alias/bucket/.' },
  { name: 'column', hint: 'Where the keys are: a name, or a number from 1.' },
  { name: 'header', hint: 'Whether the first row names the columns.', choices: FLAG },
  { name: 'delimiter', hint: 'What separates cells.', choices: ['comma', 'tab', 'semicolon', 'pipe'] },
  { name: 'keyEncoding', hint: '“url” decodes each key once.', choices: ['plain', 'url'] },
  { name: 'encoding', hint: 'Such as gbk, utf-16le or windows-1252.' },
  { name: 'versionColumn', hint: 'Where version ids are: a name, a number or “none”.' },
  { name: 'emptyVersion', hint: 'What an empty version cell names.', choices: ['current', 'null'] },
  { name: 'trim', hint: 'Whether spaces around cells are padding.', choices: FLAG },
  { name: 'uris', hint: 'Whether s3://bucket/key is an address or a key.', choices: FLAG },
  { name: 'urlBucket', hint: 'Where a web address has its bucket.', choices: ['host', 'path', 'none'] },
  { name: 'readAs', hint: 'How to change each name, as a job that stopped advises.' },
  { name: 'subset', hint: 'Whether to take a listing that is not whole.', choices: FLAG },
  { name: 'sheet', hint: 'The name of the sheet that holds the keys.' },
  { name: 'lineEnd', hint: 'What ends a line.', choices: ['lf', 'crlf', 'cr', 'tab'] },
  { name: 'hiddenRows', hint: 'Hidden or filtered-out rows of a sheet.', choices: ['skip', 'include'] },
];

interface Props {
  options: Values;
  refusal?: string;
  onChange: (options: Values) => void;
}

/** Shows the options that a refusal asks about and those already set, and the rest on request. */
export function ReadingOptions({ options, refusal = '', onChange }: Props): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const asked = new Set(refusal.match(/\w+/g));
  const shown = OPTIONS.filter(({ name }) => showsAll || name in options || asked.has(name));
  return (
    <>
      <div class="pair">
        {shown.map(({ name, hint, choices }) => {
          const set = (value: string): void => onChange({ ...options, [name]: value });
          return choices ? (
            <Select
              key={name}
              label={name}
              hint={hint}
              choices={[['', 'Not set'], ...choices.map((choice) => [choice, choice] as const)]}
              value={options[name] ?? ''}
              onChange={set}
            />
          ) : (
            <Field key={name} label={name} hint={hint}>
              {(link) => (
                <input
                  {...link}
                  {...VERBATIM}
                  defaultValue={options[name]}
                  onChange={(event) => set(event.currentTarget.value)}
                />
              )}
            </Field>
          );
        })}
      </div>
      <div>
        <button type="button" class="link" aria-expanded={showsAll} onClick={() => setShowsAll(!showsAll)}>
          {showsAll ? 'Fewer reading options' : 'All reading options'}
        </button>
      </div>
    </>
  );
}
