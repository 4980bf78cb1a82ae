import { StoreError } from '../storage/error.ts';
import { parseDocument } from '../storage/xml/document.ts';
import { childText } from '../storage/xml/text.ts';
import { type Check, differs, fails, holds, untested } from './finding.ts';
import { type Folder, unlessRefused } from './folder.ts';

export const UPLOAD_NAME = 'upload/a';

const onlyOn = (provider: string) => (folder: Folder) =>
  folder.place.connection.options.provider !== provider && `Only ${provider} has it.`;

/** The error that a request gets, if it is of this kind. */
async function refusal(request: Promise<unknown>, kind: string): Promise<StoreError | undefined> {
  try {
    await request;
    return undefined;
  } catch (error) {
    if (error instanceof StoreError && error.kind === kind) return error;
    throw error;
  }
}

export const DELETE_CHECKS: Check[] = [
  {
    name: 'batches',
    async run(folder) {
      await folder.put('batch/a');
      // A quiet reply would not name a marker, which then might not be found again.
      const versionId = await folder.put('batch/b');
      const verbose = folder.deleteBatch([{ key: 'batch/a' }]);
      if (await refusal(verbose, 'unsupported')) {
        return { ...differs('The store has no batches, so keys go one by one.'), settings: { singleDeletes: true } };
      }
      const results = [...(await verbose), ...(await folder.deleteBatch([{ key: 'batch/b', versionId }], true))];
      const left = await Promise.all(['batch/a', 'batch/b'].map((key) => folder.head({ key })));
      if (results.some(({ status }) => status !== 'deleted')) return fails('A reply did not report a key as deleted.');
      return left.some(Boolean)
        ? fails('A key was reported as deleted, and is there.')
        : holds('Verbose and quiet replies are true.');
    },
  },
  {
    name: 'absent-keys',
    async run(folder) {
      const isRefused = await refusal(folder.deleteOne({ key: 'absent' }), 'not_found');
      return isRefused
        ? differs('Deleting an absent key is an error, recorded as not_found.')
        : holds('Deleting an absent key succeeds.');
    },
  },
  {
    name: 'directories',
    async run(folder) {
      await folder.put('directory/', { body: Buffer.alloc(0) });
      await folder.put('directory/a');
      const isReal = await refusal(folder.deleteOne({ key: 'directory/' }), 'is_directory');
      if (!(await folder.head({ key: 'directory/a' })))
        return fails('Deleting a folder’s own key took what was in it.');
      return isReal
        ? differs('A key that ends in a slash is a real directory.')
        : holds('A folder’s own key is an object like any other.');
    },
  },
  {
    name: 'conditional-deletes',
    unless: onlyOn('s3'),
    async run(folder) {
      await folder.putAll(['condition/a', 'condition/b']);
      const send = async (ifMatch = ''): Promise<unknown[]> => {
        await folder.deleteBatch([{ key: 'condition/a', ifMatch }]).catch(unlessRefused);
        await folder.deleteOne({ key: 'condition/b', ifMatch }).catch(unlessRefused);
        return Promise.all(['condition/a', 'condition/b'].map((key) => folder.head({ key })));
      };
      const { etag } = (await folder.head({ key: 'condition/a' })) ?? {};
      const works = (await send('0'.repeat(32))).every(Boolean) && !(await send(etag)).some(Boolean);
      const finding = works ? holds('A delete with another ETag is refused.') : differs('Conditions are not honoured.');
      return { ...finding, settings: { conditionalDeletes: works } };
    },
  },
  {
    name: 'bypass-header',
    unless: onlyOn('s3'),
    async run(folder) {
      const versionId = await folder.put('bypass');
      const headers = { 'x-amz-bypass-governance-retention': 'true' };
      const request = folder.send({ method: 'DELETE', headers, query: versionId ? { versionId } : {} }, 'bypass');
      return (await refusal(request, 'invalid'))
        ? differs('It is refused on this bucket, so a job sends each request again without it.')
        : holds('It is accepted.');
    },
  },
  {
    name: 'signature-rule',
    unless: onlyOn('cos'),
    async run(folder) {
      const isStrict = await refusal(folder.put('signature', { leavesLengthUnsigned: true }), 'denied');
      return isStrict
        ? differs('The bucket wants a body’s length signed, as bucketsweep does.')
        : holds('There is no strict rule.');
    },
  },
  {
    name: 'uploads',
    async run(folder) {
      const reply = await folder.send({ method: 'POST', query: { uploads: '' } }, UPLOAD_NAME).catch(unlessRefused);
      const uploadId = reply && childText(parseDocument(reply.body), 'UploadId');
      if (!uploadId) return untested('No upload could be started.');
      folder.note({ key: folder.keyOf(UPLOAD_NAME), uploadId });
      const { items } = await folder.page('uploads', 'upload/');
      return items.length > 0
        ? holds('They are listed by prefix.')
        : differs('They are not listed by prefix, so a job lists the whole bucket’s.');
    },
  },
];
