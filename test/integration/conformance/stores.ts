import { afterEach, describe } from 'vitest';
import { ceph } from '../../support/ceph.ts';
import { REGIONS, sandboxStore, useService } from '../../support/service.ts';
import { auditor } from './audit.ts';
import { cephDriver } from './drivers/ceph.ts';
import type { Driver } from './drivers/driver.ts';
import { sandboxDriver } from './drivers/sandbox.ts';

const PROVIDERS = Object.keys(REGIONS);
const WRONG_SECRET = { secretAccessKey: 'not-the-secret' };

function cephStores() {
  if (!ceph) return {};
  const { deniedAccessKeyId, deniedSecretAccessKey, ...connection } = ceph;
  const store = { provider: 's3', addressing: 'path', ...connection };
  return {
    ceph: store,
    'ceph-single': { ...store, singleDeletes: true },
    'ceph-wrong-secret': { ...store, ...WRONG_SECRET },
    'ceph-no-rights': { ...store, accessKeyId: deniedAccessKeyId, secretAccessKey: deniedSecretAccessKey },
  };
}

/** Runs the service for one test file, with the sandbox's four dialects and Ceph as its stores. */
export function useStores() {
  const world = useService((sandbox) => ({
    stores: {
      ...Object.fromEntries(
        PROVIDERS.flatMap((name) => [
          [`${name}-wrong-secret`, sandboxStore(sandbox, name, WRONG_SECRET)],
          [`${name}-single`, sandboxStore(sandbox, name, { singleDeletes: true })],
        ]),
      ),
      ...cephStores(),
    },
  }));

  function on(driver: Driver, define: (driver: Driver) => void) {
    describe.skipIf(driver.store === 'ceph' && !ceph)(driver.store, () => {
      afterEach(() => driver.cleanUp());
      define(driver);
    });
  }

  return {
    api: world.api,
    ...auditor(world.api),
    onCeph: (define: (driver: Driver) => void) => on(cephDriver(), define),
    onEveryStore(define: (driver: Driver) => void) {
      for (const driver of [...PROVIDERS.map((name) => sandboxDriver(world, name)), cephDriver()]) on(driver, define);
    },
  };
}
