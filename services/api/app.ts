import { fileURLToPath } from 'node:url';
import express, { type Express, type Request, type Response } from 'express';
import helmet from 'helmet';
import type { Logger } from 'pino';
import { pinoHttp } from 'pino-http';
import type { TokenConfig } from '../../shared/config/schema.ts';
import { PACKAGE_ROOT, VERSION } from '../../shared/config/version.ts';
import { Problem } from '../../shared/jobs/problem.ts';
import { authenticator, requireRole } from './auth.ts';
import { problemSender } from './errors.ts';
import { parseInput, readJson, readQuery } from './input.ts';
import { openApiDocument } from './openapi.ts';
import type { ApiContext, Route } from './route.ts';
import { requestHistogram } from './routes/metrics.ts';
import { ROUTES } from './routes.ts';
import { openLine, type Turn } from './turns.ts';

export interface ApiOptions extends Omit<ApiContext, 'requestSeconds'> {
  /** For GET requests, so that a crowd of submits never keeps a poll waiting for a connection. */
  readingDb: ApiContext['db'];
  tokens(): TokenConfig[];
  log: Logger;
}

/** Made once, since every call ends this way and each new reason would take a stack trace. */
export const CLOSED = new DOMException('The connection was closed.', 'AbortError');

const SELF = ["'self'"];
const NONE = ["'none'"];

export function createApp(
  { tokens, log, readingDb, ...given }: ApiOptions,
  endingOf: (response: Response) => AbortSignal,
): Express {
  const context: ApiContext = { ...given, requestSeconds: requestHistogram() };
  const authenticate = authenticator(tokens);
  let document: object | undefined;
  const app = express().set('etag', false).set('query parser', false);

  app.use(
    pinoHttp({
      logger: log,
      customLogLevel: (request, response) => (request.method === 'GET' && response.statusCode < 400 ? 'debug' : 'info'),
      // Headers hold the token, and a query can hold a key.
      serializers: {
        req: ({ method, url }: { method: string; url: string }) => ({ method, path: url.split('?')[0] }),
        res: ({ statusCode }: { statusCode: number }) => ({ status: statusCode }),
      },
    }),
    helmet({
      // TLS is the proxy's business.
      strictTransportSecurity: false,
      contentSecurityPolicy: {
        useDefaults: false,
        directives: {
          defaultSrc: NONE,
          scriptSrc: SELF,
          styleSrc: SELF,
          imgSrc: SELF,
          connectSrc: SELF,
          workerSrc: SELF,
          frameSrc: SELF,
          baseUri: NONE,
          formAction: NONE,
          frameAncestors: NONE,
        },
      },
    }),
  );
  app.get('/healthz', (_, response) => void response.json({ status: 'ok' }));
  app.get('/readyz', async (_, response) => void response.json(await context.health.readiness()));
  app.get('/openapi.json', (_, response) => {
    document ??= openApiDocument(ROUTES, VERSION);
    response.json(document);
  });

  const serve = async (route: Route, request: Request, response: Response, turn: Turn): Promise<void> => {
    const stopTimer = context.requestSeconds.startTimer({ route: route.id });
    const gone = new AbortController();
    response.set('Cache-Control', 'no-store').once('close', () => {
      stopTimer({ status: response.statusCode });
      gone.abort(CLOSED);
    });
    const caller = authenticate(request.get('Authorization'));
    requireRole(caller, route.role);
    const query = parseInput(route.query, readQuery(request, route.repeatable), 'the query');
    const parseBody = route.parseBody ?? ((given: unknown) => parseInput(route.body, given, 'the body'));
    const body = route.body && (await readJson(request, turn).then(parseBody));
    const reply = await route.handle({
      ...context,
      db: route.method === 'get' ? readingDb : context.db,
      caller,
      query,
      body,
      request,
      response,
      gone: gone.signal,
      ending: endingOf(response),
    });
    if (route.reply) response.status(route.status ?? 200).json(reply);
  };
  const joinLargeBodies = openLine();
  for (const route of ROUTES) {
    app[route.method](route.path, (request, response) => {
      const turn = joinLargeBodies();
      return serve(route, request, response, turn).finally(turn.leave);
    });
  }
  for (const path of new Set(ROUTES.map((route) => route.path))) {
    app.all(path, (request, response) => {
      authenticate(request.get('Authorization'));
      const allowed = ROUTES.filter((route) => route.path === path).map((route) => route.method.toUpperCase());
      response.set('Allow', allowed.join(', '));
      throw new Problem('method_not_allowed', `This path takes ${allowed.join(' or ')}.`);
    });
  }

  app.use('/v1', (request, _, next) => {
    authenticate(request.get('Authorization'));
    next();
  });
  app.use(express.static(fileURLToPath(new URL('dist/dashboard', PACKAGE_ROOT)), { extensions: ['html'] }));
  app.use(() => {
    throw new Problem('not_found', 'There is no such route. /openapi.json lists them.');
  });
  return app.use(problemSender(context.health));
}
