import type { ComponentChild, VNode } from 'preact';
import { formatNumber } from '../text/format.ts';
import { type Schema, shapesOf, variantsOf } from './openapi.ts';

/** The fields of each shape that a value can have, required ones first. In a reply every field is there unless it says otherwise. */
export function Fields({ schema, isInput }: { schema: Schema; isInput?: boolean }): VNode {
  const noteOf = (isRequired: boolean): string =>
    isInput ? (isRequired ? 'required' : '') : isRequired ? '' : 'optional';
  return (
    <>
      {shapesOf(schema).map(({ properties = {}, required = [] }, place) => (
        <div key={JSON.stringify(properties)}>
          {place > 0 && <small>or</small>}
          <ul class="fields">
            {Object.entries(properties)
              .toSorted(([a], [b]) => Number(required.includes(b)) - Number(required.includes(a)))
              .map(([name, field]) => (
                <FieldRow
                  key={name}
                  name={name}
                  schema={field}
                  note={noteOf(required.includes(name))}
                  isInput={isInput}
                />
              ))}
          </ul>
        </div>
      ))}
    </>
  );
}

export function FieldRow({
  name,
  schema,
  note,
  isInput,
}: {
  name: string;
  schema: Schema;
  note: string;
  isInput?: boolean;
}): VNode {
  const notes = [note, ...limitsOf(schema)].filter(Boolean);
  return (
    <li>
      <code class="strong">{name}</code>
      <div>
        <span class="muted">
          <TypeName schema={schema} />
          {notes.map((text) => ` · ${text}`)}
        </span>
        <Description text={schema.description} />
      </div>
      {shapesOf(schema).length > 0 && (
        <details open={isInput}>
          <summary>Fields of {name}</summary>
          <Fields schema={schema} isInput={isInput} />
        </details>
      )}
    </li>
  );
}

export function TypeName({ schema }: { schema: Schema }): VNode {
  const names = [...new Set(variantsOf(schema).map(nameOf))];
  return <>{names.flatMap((name, place) => (place > 0 ? [' or ', name] : [name]))}</>;
}

/** Descriptions use no Markdown but backticks. */
export function Description({ text }: { text?: string }): VNode | null {
  if (!text) return null;
  return <p>{text.split('`').map((part, place) => (place % 2 === 1 ? <code key={part}>{part}</code> : part))}</p>;
}

function nameOf(schema: Schema): ComponentChild {
  const component = schema.$ref?.split('/').at(-1);
  if (component) return <a href={`#${component}`}>{component}</a>;
  if (schema.items)
    return (
      <>
        list of <TypeName schema={schema.items} />
      </>
    );
  const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (values) return <code>{values.map((value) => JSON.stringify(value)).join(' | ')}</code>;
  return schema.format ?? [schema.type ?? 'any'].flat().join(' or ');
}

function limitsOf(schema: Schema): (string | false)[] {
  // Every integer is declared to lie in JavaScript's safe range, which tells a reader nothing.
  const limit = (words: string, value?: number): string | false =>
    value !== undefined && Math.abs(value) < Number.MAX_SAFE_INTEGER && words.replace('#', formatNumber(value));
  return [
    schema.default !== undefined && `default ${JSON.stringify(schema.default)}`,
    limit('at least #', schema.minimum),
    limit('at most #', schema.maximum),
    limit('up to # characters', schema.maxLength),
    limit('up to # items', schema.maxItems),
  ];
}
