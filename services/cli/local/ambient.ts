import { isIP } from 'node:net';
import { resolve } from 'node:path';
import type { Provider } from '../../../shared/storage/types.ts';
import type { StoreFlags } from '../client/choose-store.ts';
import { usageError } from '../exit.ts';
import type { Target } from '../request/uri.ts';
import { readAwsProfile } from './aws-profile.ts';
import type { AmbientSettings } from './recipe.ts';

const VARIABLES: Record<Provider, { region: string[]; endpoint: string[] }> = {
  s3: {
    region: ['AWS_REGION', 'AWS_DEFAULT_REGION'],
    endpoint: ['AWS_ENDPOINT_URL_S3', 'AWS_ENDPOINT_URL', 'S3_ENDPOINT_URL'],
  },
  cos: { region: ['COS_REGION', 'TENCENTCLOUD_REGION'], endpoint: ['COS_ENDPOINT'] },
  oss: { region: ['OSS_REGION'], endpoint: ['OSS_ENDPOINT'] },
  obs: { region: ['OBS_REGION'], endpoint: ['OBS_ENDPOINT'] },
};

/** These want the bucket in the host name, also when they are spoken to as S3. */
const CLOUD_HOST = /\.(amazonaws\.com(\.cn)?|myqcloud\.com|tencentcos\.cn|aliyuncs\.com|myhuaweicloud\.(com|eu))$/;

/** The store that flags describe, then the provider's usual variables, then the AWS profile. */
export function ambientStore(
  { provider, bucket }: Target,
  flags: StoreFlags,
  env: NodeJS.ProcessEnv,
): { settings: AmbientSettings; profile?: string } {
  const isS3 = provider === 's3';
  if (flags.profile !== undefined && !isS3)
    throw usageError('--profile names an AWS profile, so it is for s3:// only.');
  const variables = VARIABLES[provider];
  const firstSet = (names: string[]): string | undefined => names.map((name) => env[name]).find(Boolean);
  const aws = isS3 ? readAwsProfile(flags.profile ?? (env.AWS_PROFILE || 'default'), env) : {};

  const givenEndpoint = flags.endpointUrl ?? firstSet(variables.endpoint);
  if (givenEndpoint === undefined && aws.hasServiceEndpoint) {
    throw usageError('The AWS profile sets endpoints by service, which is not read here. Give --endpoint-url.');
  }
  const address = givenEndpoint ?? aws.endpoint;
  const endpoint = address === undefined || address.includes('://') ? address : `https://${address}`;
  const region = flags.region ?? firstSet(variables.region) ?? aws.region;
  if (region === undefined && (endpoint === undefined || provider === 'oss')) {
    throw usageError(`The bucket’s region is not known. Give --region, or set ${variables.region[0]}.`);
  }
  const addressing = flags.addressing ?? defaultAddressing(provider, endpoint);
  const caFile = flags.caBundle ?? ((isS3 && env.AWS_CA_BUNDLE) || undefined);
  return {
    settings: {
      provider,
      region,
      endpoint,
      addressing,
      buckets: addressing === 'domain' ? [bucket] : undefined,
      caFile: caFile && resolve(caFile),
      requesterPays: flags.requestPayer === undefined ? undefined : true,
    },
    profile: flags.profile ?? ((isS3 && !env.AWS_ACCESS_KEY_ID && env.AWS_PROFILE) || undefined),
  };
}

function defaultAddressing(provider: Provider, endpoint: string | undefined): 'path' | undefined {
  if (endpoint === undefined || !URL.canParse(endpoint)) return undefined;
  const { hostname } = new URL(endpoint);
  const takesNoPrefix = isIP(hostname) !== 0 || hostname.startsWith('[') || hostname === 'localhost';
  return takesNoPrefix || (provider === 's3' && !CLOUD_HOST.test(hostname)) ? 'path' : undefined;
}
