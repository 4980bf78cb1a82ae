import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { apiClient, prefixSource } from '../support/api.ts';
import { createDatabase, sql } from '../support/postgres.ts';
import { openProcesses } from '../support/processes.ts';
import { freePort, hasRedis } from '../support/redis.ts';

const compose = [['docker', 'compose'], ['docker-compose']].find(
  ([name, ...args]) => spawnSync(name, [...args, 'version']).status === 0,
);
if (!compose && process.env.CI) throw new Error('CI needs Docker Compose.');
if (!compose)
  process.stderr.write(
    'Skipped the tests of docker-compose.yml: install Docker Compose (apt install docker-compose).\n',
  );

const SECRETS = { POSTGRES_PASSWORD: 'dummy-pg', REDIS_PASSWORD: 'dummy-redis', BUCKETSWEEP_TOKEN: 'dummy-token' };

/** The file as Compose resolves it, which needs no engine. */
function resolveCompose(folder: string, variables: object) {
  cpSync('docker-compose.yml', join(folder, 'docker-compose.yml'));
  writeFileSync(
    join(folder, '.env'),
    Object.entries(variables)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  );
  const [name, ...args] = compose;
  return spawnSync(name, [...args, '--profile', 'demo', 'config'], {
    cwd: folder,
    env: { PATH: process.env.PATH },
    encoding: 'utf8',
  });
}

function scratch() {
  const processes = openProcesses();
  onTestFinished(() => processes.close());
  return processes;
}

test.skipIf(!compose).each(Object.keys(SECRETS))('Compose does not start without %s', (name) => {
  const { status, stderr } = resolveCompose(scratch().folder, { ...SECRETS, [name]: '' });

  expect(status).not.toBe(0);
  expect(stderr).toContain('set it in .env');
});

test.skipIf(!compose || !hasRedis)(
  'the commands of the demo profile, run as plain processes, finish a job',
  { timeout: 180_000 },
  async () => {
    const processes = scratch();
    const resolved = resolveCompose(processes.folder, {
      ...SECRETS,
      SANDBOX_SECRET: 'dummy-sandbox',
      CONFIG_FILE: './deploy/demo.yaml',
    });
    expect(resolved.status, resolved.stderr).toBe(0);
    const { services } = parse(resolved.stdout);
    const databaseUrl = await createDatabase(inject('postgresUrl'));
    const [redisPort, sandboxPort] = [await freePort(), await freePort()];
    // Only what the container network would provide is changed: host names and ports.
    const onLoopback = (text, port?) =>
      text
        .replace('0.0.0.0', '127.0.0.1')
        .replace('redis:6379', `127.0.0.1:${redisPort}`)
        .replace('sandbox:9000', `127.0.0.1:${sandboxPort}`)
        .replace(/^9000$/, sandboxPort)
        .replace(/\b8080\b/, port);
    const configFile = join(processes.folder, 'demo.yaml');
    writeFileSync(configFile, onLoopback(readFileSync('deploy/demo.yaml', 'utf8')));
    const launch = ({ command, environment = {} }, port?) => {
      const env = Object.fromEntries(Object.entries(environment).map(([name, value]) => [name, onLoopback(value)]));
      return processes.launch(
        command.map((word) => onLoopback(word, port)),
        { env: { ...env, DATABASE_URL: databaseUrl, BUCKETSWEEP_CONFIG: configFile } },
      );
    };

    const [server, ...flags] = services.redis.command;
    const redis = spawn(server, [...flags, '--bind', '127.0.0.1', '--port', String(redisPort)], {
      cwd: processes.folder,
      stdio: 'ignore',
    });
    onTestFinished(() => redis.kill('SIGKILL') && once(redis, 'exit'));
    const sandbox = launch(services.sandbox);
    expect(await launch(services.migrate).exited).toBe(0);
    const started = [];
    for (const service of [services.api, ...Array(services.worker.deploy.replicas).fill(services.worker)]) {
      const port = await freePort();
      started.push(await launch(service, port).ready());
      const [, node, ...check] = service.healthcheck.test;
      expect(
        (
          await once(
            spawn(
              node,
              check.map((word) => onLoopback(word, port)),
            ),
            'exit',
          )
        )[0],
      ).toBe(0);
    }
    await expect.poll(sandbox.output).toContain('endpoint');

    const api = apiClient(() => started[0].url, SECRETS.BUCKETSWEEP_TOKEN);
    const job = await api.run({ store: 'sandbox', bucket: 'sandbox-1250000000', source: prefixSource('logs/') });

    expect(job).toMatchObject({ state: 'completed', counts: { deleted: 100_000 } });
    const store = apiClient(() => `http://127.0.0.1:${sandboxPort}/_sandbox/`, 'dummy-sandbox');
    expect((await store.get('buckets/sandbox-1250000000')).count).toBe(0);
    expect(await sql(databaseUrl, 'SELECT id FROM bucketsweep.public_keys')).toHaveLength(1);
  },
);
