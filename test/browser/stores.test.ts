import { describe, expect, test } from 'vitest';
import { sandboxStore, useService } from '../support/service.ts';
import { expectAccessible } from './axe.ts';
import { fact, fill, panel, press, textOf, useBrowser } from './browser.ts';
import { chromiumPath } from './chromium.ts';

describe.skipIf(!chromiumPath)('stores', () => {
  const world = useService((sandbox) => ({
    stores: { guarded: sandboxStore(sandbox, 's3', { protect: ['legal/'] }) },
  }));
  const { signIn } = useBrowser(world);

  test('checks a bucket, and says when one cannot be listed', async () => {
    const bucket = world.bucket({ versioning: 'enabled' });
    const page = await signIn('operator', 'stores');
    await fill(page, { Bucket: bucket.name });
    await press(page, 'Check');
    await textOf(fact(page, 'Versioning')).toBe('Enabled');
    await expectAccessible(page, 'stores');
    await fill(page, { Bucket: 'missing' });
    await press(page, 'Check');
    await textOf(page.getByRole('alert')).toMatch(/missing cannot be listed.*NoSuchBucket/s);
  });

  test('shows a viewer what is protected and the signing keys, and offers no check', async () => {
    const page = await signIn('viewer', 'stores');
    await textOf(fact(panel(page, 'Store guarded'), 'Protected')).toBe('legal/');
    const [{ keyId }] = (await world.api.get('/v1/signing-keys')).items;
    await textOf(fact(page, 'Key id')).toBe(keyId);
    expect(await panel(page, 'Check a bucket').count()).toBe(0);
  });
});
