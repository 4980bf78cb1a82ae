import { defineConfig } from 'vitest/config';

const JOBS = 'test/integration/jobs/**/*.test.ts';

export default defineConfig({
  test: {
    // SDK defaults would otherwise reach for a cloud's metadata host.
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    maxWorkers: 3,
    globalSetup: 'test/support/global-setup.ts',
    projects: [
      { extends: true, test: { name: 'main', include: ['test/**/*.test.ts'], globalSetup: [] } },
      // The job suite runs a second time, with the queue on Redis.
      { extends: true, test: { name: 'redis', include: [JOBS], env: { TEST_QUEUE: 'redis' }, globalSetup: [] } },
    ],
  },
});
