import { usableStore } from '../../../shared/config/usable-store.ts';
import { storeCheckQuery } from '../../../shared/jobs/parameters.ts';
import { Problem } from '../../../shared/jobs/problem.ts';
import { identitySchema } from '../../../shared/jobs/replies.ts';
import { seesStore } from '../../../shared/jobs/roles.ts';
import { storeCheckSchema, storeSummarySchema } from '../../../shared/jobs/store.ts';
import { checkBucket } from '../../../shared/storage/check.ts';
import { bucketProblem } from '../../../shared/storage/rules.ts';
import { listOf, route } from '../route.ts';

export const listStores = route({
  id: 'listStores',
  method: 'get',
  path: '/v1/stores',
  summary: 'The configured stores, without secrets',
  role: 'viewer',
  reply: listOf(storeSummarySchema),
  handle: async ({ stores, caller }) => ({
    items: [...stores.values()]
      .filter((store) => seesStore(caller, store.name))
      .map((store) => ({
        name: store.name,
        provider: store.provider,
        region: store.region ?? null,
        endpoint: store.location,
        credentials: store.client.credentialOrigin(),
        addressing: store.addressing ?? 'virtual',
        buckets: store.buckets ?? null,
        protect: store.protect,
        keysPerSecond: store.keysPerSecond ?? null,
        requireApprovalOver: store.requireApprovalOver ?? null,
      })),
    nextCursor: null,
  }),
});

export const checkStore = route({
  id: 'checkStore',
  method: 'get',
  path: '/v1/stores/:name/check',
  summary: 'Whether a bucket can be reached, and whether it is versioned or locked',
  description: 'It only reads, so it cannot tell whether the credentials may delete.',
  role: 'operator',
  query: storeCheckQuery,
  reply: storeCheckSchema,
  async handle(call) {
    const { bucket } = call.query;
    const store = usableStore(call, String(call.request.params.name), bucket);
    const problem = bucketProblem(store.provider, bucket);
    if (problem) throw new Problem('invalid_request', `bucket ${problem}.`);
    return {
      store: store.name,
      bucket,
      endpoint: store.location,
      ...(await checkBucket(store.client, bucket, call.gone)),
    };
  },
});

export const whoAmI = route({
  id: 'whoAmI',
  method: 'get',
  path: '/v1/me',
  summary: 'The name, role and stores of the token',
  role: 'viewer',
  reply: identitySchema,
  handle: async ({ caller }) => ({ name: caller.name, role: caller.role, stores: caller.stores ?? null }),
});
