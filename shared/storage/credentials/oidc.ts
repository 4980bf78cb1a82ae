import type { CredentialSettings, StoreOptions, Vendor } from '../types.ts';
import { readDocument } from './document.ts';
import { Issuer } from './issuer.ts';
import { lacking, type Origin, readSecretFile, unavailable } from './origin.ts';

type Settings = Extract<CredentialSettings, { source: 'oidc' }>;
type Field = 'tokenFile' | 'identityProvider' | 'role';

interface Claim {
  token: string;
  identityProvider: string;
  role: string;
  region: string;
  env: NodeJS.ProcessEnv;
}

interface Federation {
  /** The settings that it needs, and the variable in which the vendor's Kubernetes gives each. */
  variables: { tokenFile: string } & Partial<Record<Field, string>>;
  endpoint(env: NodeJS.ProcessEnv): string;
  /** Resolves with the JSON that holds the credentials. */
  trade(issuer: Issuer, claim: Claim): Promise<string>;
}

const SESSION = 'bucketsweep';
const JSON_BODY = { 'content-type': 'application/json' };

const FEDERATIONS: Record<Vendor, Federation> = {
  cos: {
    variables: { tokenFile: 'TKE_WEB_IDENTITY_TOKEN_FILE', identityProvider: 'TKE_PROVIDER_ID', role: 'TKE_ROLE_ARN' },
    endpoint: () => 'https://sts.tencentcloudapi.com',
    trade(issuer, { token, identityProvider, role, region, env }) {
      const headers = {
        ...JSON_BODY,
        authorization: 'SKIP',
        'x-tc-action': 'AssumeRoleWithWebIdentity',
        'x-tc-version': '2018-08-13',
        'x-tc-region': env.TKE_REGION || region || 'ap-guangzhou',
        'x-tc-timestamp': String(Math.floor(Date.now() / 1000)),
      };
      const body = { ProviderId: identityProvider, WebIdentityToken: token, RoleArn: role, RoleSessionName: SESSION };
      return issuer.text('POST', '/', headers, JSON.stringify(body));
    },
  },
  oss: {
    variables: {
      tokenFile: 'ALIBABA_CLOUD_OIDC_TOKEN_FILE',
      identityProvider: 'ALIBABA_CLOUD_OIDC_PROVIDER_ARN',
      role: 'ALIBABA_CLOUD_ROLE_ARN',
    },
    endpoint({ ALIBABA_CLOUD_STS_REGION: region, ALIBABA_CLOUD_VPC_ENDPOINT_ENABLED: vpc }) {
      if (!region) return 'https://sts.aliyuncs.com';
      return `https://sts${vpc?.toLowerCase() === 'true' ? '-vpc' : ''}.${region}.aliyuncs.com`;
    },
    trade(issuer, { token, identityProvider, role, env }) {
      const Timestamp = new Date().toISOString().replace(/\.\d+/, '');
      const query = new URLSearchParams({
        Action: 'AssumeRoleWithOIDC',
        Version: '2015-04-01',
        Format: 'JSON',
        Timestamp,
      });
      const form = new URLSearchParams({
        OIDCProviderArn: identityProvider,
        OIDCToken: token,
        RoleArn: role,
        RoleSessionName: env.ALIBABA_CLOUD_ROLE_SESSION_NAME || SESSION,
      });
      return issuer.text('POST', `/?${query}`, { 'content-type': 'application/x-www-form-urlencoded' }, String(form));
    },
  },
  obs: {
    variables: { tokenFile: 'HUAWEICLOUD_SDK_ID_TOKEN_FILE', identityProvider: 'HUAWEICLOUD_SDK_IDP_ID' },
    endpoint: (env) => env.HUAWEICLOUD_SDK_IAM_ENDPOINT || 'https://iam.myhuaweicloud.com',
    async trade(issuer, { token, identityProvider, env: { HUAWEICLOUD_SDK_PROJECT_ID: project } }) {
      const claim = { auth: { id_token: { id: token }, scope: project ? { project: { id: project } } : undefined } };
      const headers = { ...JSON_BODY, 'x-idp-id': identityProvider };
      const signedIn = await issuer.ask('POST', '/v3.0/OS-AUTH/id-token/tokens', headers, JSON.stringify(claim));
      const id = signedIn.headers['x-subject-token'];
      if (!id) throw unavailable(`${issuer.name} gave no token.`);
      const wish = { auth: { identity: { methods: ['token'], token: { id, duration_seconds: 3600 } } } };
      const asSubject = { ...JSON_BODY, 'x-auth-token': id };
      return issuer.text('POST', '/v3.0/OS-CREDENTIAL/securitytokens', asSubject, JSON.stringify(wish));
    },
  },
};

export function offersOidc(vendor: Vendor, env: NodeJS.ProcessEnv): boolean {
  return Boolean(env[FEDERATIONS[vendor].variables.tokenFile]);
}

export function oidc(
  store: StoreOptions & { provider: Vendor },
  settings: Settings,
  env: NodeJS.ProcessEnv,
  timeoutMs: number,
): Origin {
  const { variables, endpoint: usual, trade } = FEDERATIONS[store.provider];
  const given = { tokenFile: '', identityProvider: '', role: '' };
  for (const [field, variable] of Object.entries(variables) as [Field, string][]) {
    given[field] = settings[field] ?? env[variable] ?? '';
    if (!given[field]) return lacking(`OIDC needs ${variable}, or ${field} in the store's credentials.`);
  }
  const endpoint = settings.endpoint ?? usual(env);
  if (!URL.canParse(endpoint))
    return lacking("The variables give no URL for the token service; set the credentials' endpoint.");
  return {
    label: `the web identity of ${given.role || given.identityProvider}`,
    async fetch() {
      const issuer = Issuer.tokens(endpoint, store, env, timeoutMs);
      // The cluster replaces the file before its token expires.
      const token = await readSecretFile(given.tokenFile);
      return readDocument(await trade(issuer, { ...given, token, region: store.region ?? '', env }), issuer.name);
    },
  };
}
