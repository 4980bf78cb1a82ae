import type { Request, Response } from 'express';
import type { Histogram } from 'prom-client';
import { z } from 'zod';
import type { Database } from '../../db/connection/database.ts';
import type { Scheduling } from '../../db/policies/clock.ts';
import type { Config } from '../../shared/config/schema.ts';
import type { Stores } from '../../shared/config/stores.ts';
import type { Caller, Role } from '../../shared/jobs/roles.ts';
import type { Health } from './health.ts';

export interface ApiContext {
  db: Database;
  config: Config;
  stores: Stores;
  /** Tells the workers to look for work. They also look by themselves, so this may fail unseen. */
  wake(): void;
  health: Health;
  policies: Scheduling;
  requestSeconds: Histogram<'route' | 'status'>;
}

export interface Call<Query = unknown, Body = unknown> extends ApiContext {
  caller: Caller;
  query: Query;
  body: Body;
  request: Request;
  response: Response;
  /** The client has left. */
  gone: AbortSignal;
  /** The client has left or the server is stopping: a held reply should end. */
  ending: AbortSignal;
}

/** The router, the guards and the OpenAPI document are all made from these. */
export interface Route<Query = unknown, Body = unknown, Reply = unknown> {
  id: string;
  method: 'get' | 'post';
  path: string;
  summary: string;
  description?: string;
  /** The least role that may call it. */
  role: Role;
  query?: z.ZodObject & z.ZodType<Query>;
  /** The parameters that may be given several times. Each comes as an array. */
  repeatable?: string[];
  body?: z.ZodType<Body>;
  /** Checks against `body` in its own way. */
  parseBody?(body: unknown): Promise<Body>;
  /** The handler reads the body itself. */
  rawBody?: boolean;
  idempotent?: boolean;
  status?: number;
  reply?: z.ZodType<Reply>;
  /** The handler writes the reply itself, as one of these types. */
  streams?: string[];
  handle(call: Call<Query, Body>): Promise<NoInfer<Reply>>;
}

export function route<Query, Body, Reply>(definition: Route<Query, Body, Reply>): Route {
  return definition as Route;
}

export function listOf<Item extends z.ZodType>(item: Item) {
  return z.strictObject({ items: z.array(item), nextCursor: z.string().nullable() });
}

export function readCursor(cursor: string): [number, number] {
  const [first = 0, second = 0] = cursor.split('.').map(Number);
  return [first, second];
}
