import { isatty } from 'node:tty';
import type { Logger } from 'pino';
import { loadConfig, type Objection } from '../../shared/config/load.ts';
import { awaitingRestart, objectionsToReload, objectionsToTokens } from '../../shared/config/reload.ts';
import type { Config, TokenConfig } from '../../shared/config/schema.ts';
import { configuredTokens } from '../../shared/config/secrets.ts';
import type { Service } from './service.ts';

interface Reloading {
  file: string | undefined;
  /** The configuration with which the service started. */
  config: Config;
  env: NodeJS.ProcessEnv;
  /** The token that `serve` made for want of any other. */
  made: TokenConfig | undefined;
  log: Logger;
}

/** Has SIGHUP reload the configuration. One that comes during the start waits for it. */
export function reloadOnHangup(starting: Promise<Service | undefined>, reloading: Reloading): void {
  const hadTerminal = isatty(1);
  const names = new Map(tokensOf(reloading.config, reloading).map(({ token, name }) => [token, name]));
  process.on('SIGHUP', () => {
    // A terminal that closes sends the same signal, and must not leave a server behind.
    if (hadTerminal && !isatty(1)) return void process.removeAllListeners('SIGHUP').kill(process.pid, 'SIGHUP');
    starting.then(
      (service) => service && reload(service, reloading, names),
      () => undefined,
    );
  });
}

function tokensOf(config: Config, { env, made }: Reloading): TokenConfig[] {
  const configured = configuredTokens(config, env);
  return configured.length === 0 && made ? [made] : configured;
}

function reload(service: Service, reloading: Reloading, names: Map<string, string>): void {
  const { file, config, env, log } = reloading;
  const ofTokens = (tokens: TokenConfig[]): Objection[] =>
    tokens.length === 0 ? [{ path: ['tokens'], text: 'no token would be left' }] : objectionsToTokens(names, tokens);
  const objections = (next: Config): Objection[] => [
    ...objectionsToReload(service.stores, next),
    ...(service.url ? ofTokens(tokensOf(next, reloading)) : []),
  ];
  let next: Config;
  try {
    next = loadConfig(file, env, objections);
  } catch (error) {
    log.error({ problem: (error as Error).message }, 'the configuration was refused, and the old one stays in force');
    return;
  }
  const tokens = tokensOf(next, reloading);
  service.reload(next, tokens);
  for (const { token, name } of tokens) names.set(token, name);
  const settings = awaitingRestart(config, service.stores, next);
  if (settings.length > 0) log.warn({ settings }, 'these settings have changed, but need a restart');
  log.info({ stores: [...service.stores.keys()] }, 'the configuration was reloaded');
}
