import { configuredEndpoint, isSwitchedOn, readAwsProfile } from '../../../shared/storage/credentials/aws-profile.ts';
import { amazonDomain } from '../../../shared/storage/dialects.ts';
import type { StoreFlags } from '../client/choose-store.ts';
import { usageError } from '../exit.ts';

export interface FoundStore {
  region?: string;
  endpoint?: string;
  addressing?: 'virtual' | 'path';
  caFile?: string;
  /** Set where a named profile gives the credentials. */
  profile?: string;
}

/** The store that the aws CLI would use. Where that is in doubt it refuses, since the other choice is another store. */
export function awsStore(flags: StoreFlags, env: NodeJS.ProcessEnv): FoundStore {
  if (flags.profile === '') throw usageError('--profile is empty. Name a profile, or drop it.');
  const profile = readAwsProfile(flags.profile, env);
  const { name, settings = {}, problem } = profile;
  const configured = configuredEndpoint('s3', profile, env);
  const ofVariables = [env.AWS_ENDPOINT_URL_S3, env.AWS_ENDPOINT_URL].includes(configured) ? configured : undefined;
  // s5cmd's variable, which aws does not read.
  const ofS5cmd = env.S3_ENDPOINT_URL || undefined;
  const given = flags.endpointUrl ?? ofVariables ?? ofS5cmd;
  const refuse = (why: string): Error =>
    usageError(`The store is in doubt: ${why}. Mend that, or give --endpoint-url.`);
  if (given === undefined && problem) throw refuse(`in the AWS files, ${problem}`);
  if (given === undefined && settings['s3.endpoint_url'] && settings['s3.endpoint_url'] !== configured) {
    throw refuse(`profile ${name} has an endpoint_url under s3, which aws reads only with a plugin`);
  }
  if ((flags.endpointUrl ?? ofVariables) === undefined && ofS5cmd && configured && configured !== ofS5cmd) {
    throw refuse(`S3_ENDPOINT_URL and profile ${name} name different endpoints`);
  }
  // Version 1 of aws prefers AWS_DEFAULT_PROFILE.
  const rival = readAwsProfile(flags.profile ?? (env.AWS_DEFAULT_PROFILE || name), env);
  if (given === undefined && rival.settings && configuredEndpoint('s3', rival, env) !== configured) {
    throw refuse('AWS_PROFILE and AWS_DEFAULT_PROFILE lead to different endpoints');
  }

  const region = flags.region ?? (env.AWS_REGION || env.AWS_DEFAULT_REGION || settings.region || undefined);
  const fips = isSwitchedOn('use_fips_endpoint', settings, env);
  const dual =
    isSwitchedOn('use_dualstack_endpoint', settings, env) || settings['s3.use_dualstack_endpoint'] === 'true';
  const home = region ?? 'us-east-1';
  const variant = `https://s3${fips ? '-fips' : ''}${dual ? '.dualstack' : ''}.${home}.${amazonDomain(home)}`;
  const endpoint = given ?? configured ?? (fips || dual ? variant : undefined);
  const style = settings['s3.addressing_style'];
  const isChosen = Boolean(env.AWS_PROFILE || env.AWS_DEFAULT_PROFILE);
  const isPassedOver =
    env.BUCKETSWEEP_CREDENTIALS_COMMAND ||
    env.BUCKETSWEEP_CREDENTIALS_FILE ||
    env.AWS_ACCESS_KEY_ID ||
    usesWebIdentity(env);
  return {
    region: endpoint === undefined ? home : region,
    endpoint,
    addressing: style === 'path' || style === 'virtual' ? style : undefined,
    caFile: env.AWS_CA_BUNDLE || settings.ca_bundle || undefined,
    profile: flags.profile ?? (isChosen && !isPassedOver ? name : undefined),
  };
}

/** Unless --profile is given, aws puts the web identity of its variables before all of a profile but its role. */
export function usesWebIdentity(env: NodeJS.ProcessEnv): boolean {
  if (env.AWS_ACCESS_KEY_ID || !env.AWS_WEB_IDENTITY_TOKEN_FILE) return false;
  const { settings } = readAwsProfile(undefined, env);
  return !settings?.role_arn || settings.web_identity_token_file !== undefined;
}
