import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { numbered, prefixSource } from '../support/api.ts';
import { useService } from '../support/service.ts';
import { field, panel, press, textOf, useBrowser } from './browser.ts';
import { chromiumPath } from './chromium.ts';

/** A headless browser has no save dialog, so the picker hands out a real file in the origin's private storage. */
function pickPrivateFiles() {
  window.showSaveFilePicker = async ({ suggestedName }) =>
    (await navigator.storage.getDirectory()).getFileHandle(suggestedName, { create: true });
}

async function readPrivateFiles() {
  const files = {};
  for await (const [name, handle] of await navigator.storage.getDirectory()) {
    files[name] = await (await handle.getFile()).text();
  }
  return files;
}

function removePicker() {
  window.showSaveFilePicker = undefined;
}

describe.skipIf(!chromiumPath)('downloads', () => {
  const world = useService();
  const { signIn } = useBrowser(world);

  async function openJob(prepare: () => void) {
    const bucket = world.bucket();
    bucket.putMany(numbered(2500));
    bucket.deny('p/0000007');
    const job = await world.api.run({ bucket: bucket.name, source: prefixSource('p/') });
    const page = await signIn('viewer', `jobs/${job.id}`);
    await page.evaluate(prepare);
    return { job, page };
  }

  async function download(page, label: string) {
    const [file] = await Promise.all([page.waitForEvent('download'), press(page, label)]);
    return readFile(await file.path(), 'utf8');
  }

  test('streams the whole report into the picked file', async () => {
    const { job, page } = await openJob(pickPrivateFiles);
    await press(page, 'NDJSON');
    await textOf(panel(page, 'Downloads')).toContain('NDJSON downloaded');
    expect(await page.evaluate(readPrivateFiles)).toEqual({
      [`bucketsweep-${job.id}.ndjson`]: await world.api.get(`/v1/jobs/${job.id}/report`),
    });
  });

  test('saves a filtered report and the certificate in a browser without a picker', async () => {
    const { job, page } = await openJob(removePicker);
    await field(page, 'Report of').selectOption('failed');
    expect(await download(page, 'CSV')).toBe(
      await world.api.get(`/v1/jobs/${job.id}/report?format=csv&outcome=failed`),
    );
    expect(JSON.parse(await download(page, 'Certificate'))).toEqual(
      await world.api.get(`/v1/jobs/${job.id}/certificate`),
    );
  });

  describe.each([
    ['with a picker', pickPrivateFiles],
    ['without a picker', removePicker],
  ])('%s', (_, prepare) => {
    async function expectNothingSaved(page) {
      const saved = [];
      page.on('download', (file) => saved.push(file));
      await press(page, 'NDJSON');
      await textOf(page.getByRole('alert')).toContain('nothing was saved');
      expect(await page.evaluate(readPrivateFiles)).toEqual({});
      expect(saved).toEqual([]);
    }

    test('saves nothing of a report that a proxy ends early', async () => {
      const { page } = await openJob(prepare);
      await page.route('**/report?*', async (route) => {
        const whole = await (await route.fetch()).text();
        await route.fulfill({ body: whole.slice(0, -1) });
      });
      await expectNothingSaved(page);
    });

    test('saves nothing of a report whose stream breaks', async () => {
      const { page } = await openJob(prepare);
      await page.evaluate(() => {
        const realFetch = fetch;
        window.fetch = async (path, init) => {
          const response = await realFetch(path, init);
          if (!path.includes('/report')) return response;
          const breaking = new TransformStream({ flush: (output) => output.error(new TypeError('network error')) });
          return new Response(response.body.pipeThrough(breaking));
        };
      });
      await expectNothingSaved(page);
    });
  });
});
