import type { Provider } from './types.ts';

interface CredentialVariables {
  id: string;
  secret: string;
  tokens: string[];
}

/** Everything in which the providers differ, but for their signatures and error codes. */
export interface Dialect {
  name: string;
  headerPrefix: string;
  host(region: string): string;
  internalHost?(region: string): string;
  /** Matches the provider's host names that already hold a bucket's name. */
  bucketHost: RegExp;
  /** In order of preference. A token is only taken from the set that gave the keys. */
  variables: CredentialVariables[];
  maxKeyBytes: number;
  /** `token` is ListObjectsV2. `encoded-token` is the same, but `encoding-type` covers the token too. */
  objectPaging: 'marker' | 'token' | 'encoded-token';
  /** A query parameter has the keys of a batch's reply URL-encoded. */
  encodesBatchReply: boolean;
  quietHidesFailures: boolean;
  conditionalDeletes: boolean;
  governanceBypass: boolean;
  requesterPays: boolean;
  /** Headers take only ASCII, so Huawei's SDKs percent-encode the metadata that they write. */
  percentEncodesMetadata: boolean;
  lockResource: 'object-lock' | 'worm';
  /** The error codes with which the store says that a bucket has no lock configuration. */
  noLockCodes: string[];
  /** By storage class, in capitals: an object that is deleted before it is this old is billed for the rest. */
  minimumDays: Record<string, number>;
}

/** Amazon's partitions outside amazonaws.com, by how their regions' names start. */
const AMAZON_DOMAINS = Object.entries({
  'cn-': 'amazonaws.com.cn',
  'eusc-': 'amazonaws.eu',
  'us-iso-': 'c2s.ic.gov',
  'us-isob-': 'sc2s.sgov.gov',
  'us-isof-': 'csp.hci.ic.gov',
  'eu-isoe-': 'cloud.adc-e.uk',
});

export function amazonDomain(region: string): string {
  return AMAZON_DOMAINS.find(([start]) => region.startsWith(start))?.[1] ?? 'amazonaws.com';
}

export const DIALECTS: Record<Provider, Dialect> = {
  cos: {
    name: 'COS',
    headerPrefix: 'x-cos-',
    host: (region) => `cos.${region}.myqcloud.com`,
    internalHost: (region) => `cos-internal.${region}.tencentcos.cn`,
    bucketHost: /\.cos(-internal)?\.[^.]+\.(myqcloud\.com|tencentcos\.cn)$/,
    variables: [
      { id: 'COS_SECRET_ID', secret: 'COS_SECRET_KEY', tokens: ['COS_SESSION_TOKEN'] },
      { id: 'COS_SECRETID', secret: 'COS_SECRETKEY', tokens: ['COS_SESSION_TOKEN'] },
      {
        id: 'TENCENTCLOUD_SECRET_ID',
        secret: 'TENCENTCLOUD_SECRET_KEY',
        tokens: ['TENCENTCLOUD_SESSION_TOKEN', 'TENCENTCLOUD_SECURITY_TOKEN', 'TENCENTCLOUD_TOKEN'],
      },
      { id: 'TENCENTCLOUD_SECRETID', secret: 'TENCENTCLOUD_SECRETKEY', tokens: ['TENCENTCLOUD_SESSIONTOKEN'] },
    ],
    maxKeyBytes: 850,
    objectPaging: 'marker',
    encodesBatchReply: false,
    quietHidesFailures: false,
    conditionalDeletes: false,
    governanceBypass: false,
    requesterPays: false,
    percentEncodesMetadata: false,
    lockResource: 'object-lock',
    noLockCodes: ['NoSuchObjectLockConfiguration'],
    minimumDays: { STANDARD_IA: 30, MAZ_STANDARD_IA: 30, ARCHIVE: 90, MAZ_ARCHIVE: 90, DEEP_ARCHIVE: 180 },
  },
  oss: {
    name: 'OSS',
    headerPrefix: 'x-oss-',
    host: (region) => `oss-${region}.aliyuncs.com`,
    internalHost: (region) => `oss-${region}-internal.aliyuncs.com`,
    bucketHost: /\.oss-[^.]+\.aliyuncs\.com$/,
    variables: [
      { id: 'OSS_ACCESS_KEY_ID', secret: 'OSS_ACCESS_KEY_SECRET', tokens: ['OSS_SESSION_TOKEN'] },
      {
        id: 'ALIBABA_CLOUD_ACCESS_KEY_ID',
        secret: 'ALIBABA_CLOUD_ACCESS_KEY_SECRET',
        tokens: ['ALIBABA_CLOUD_SECURITY_TOKEN'],
      },
    ],
    maxKeyBytes: 1023,
    objectPaging: 'encoded-token',
    encodesBatchReply: true,
    quietHidesFailures: true,
    conditionalDeletes: false,
    governanceBypass: false,
    requesterPays: true,
    percentEncodesMetadata: false,
    lockResource: 'worm',
    noLockCodes: ['NoSuchWORMConfiguration'],
    // The cold classes count from the transition, which no listing shows, so more may be billed than is reckoned.
    minimumDays: { IA: 30, ARCHIVE: 60, COLDARCHIVE: 180, DEEPCOLDARCHIVE: 180 },
  },
  obs: {
    name: 'OBS',
    headerPrefix: 'x-obs-',
    host: (region) => `obs.${region}.myhuaweicloud.com`,
    bucketHost: /\.obs\.[^.]+\.myhuaweicloud\.(com|eu)$/,
    variables: [
      { id: 'OBS_ACCESS_KEY_ID', secret: 'OBS_SECRET_ACCESS_KEY', tokens: ['OBS_SECURITY_TOKEN'] },
      { id: 'HUAWEICLOUD_SDK_AK', secret: 'HUAWEICLOUD_SDK_SK', tokens: ['HUAWEICLOUD_SDK_SECURITY_TOKEN'] },
    ],
    maxKeyBytes: 1024,
    objectPaging: 'marker',
    encodesBatchReply: false,
    quietHidesFailures: false,
    conditionalDeletes: false,
    governanceBypass: false,
    requesterPays: true,
    percentEncodesMetadata: true,
    lockResource: 'object-lock',
    noLockCodes: ['InvalidRequest'],
    // OBS has its own names for the first two classes, and S3's.
    minimumDays: { WARM: 30, STANDARD_IA: 30, COLD: 90, GLACIER: 90, DEEP_ARCHIVE: 180 },
  },
  s3: {
    name: 'S3',
    headerPrefix: 'x-amz-',
    host: (region) => `s3.${region}.${amazonDomain(region)}`,
    // An interface endpoint starts with the literal label "bucket", so it is left out.
    bucketHost: /\.s3([.-][a-z0-9.-]+)?(?<!\.vpce)\.amazonaws\.(com(\.cn)?|eu)$/,
    variables: [
      { id: 'AWS_ACCESS_KEY_ID', secret: 'AWS_SECRET_ACCESS_KEY', tokens: ['AWS_SESSION_TOKEN', 'AWS_SECURITY_TOKEN'] },
    ],
    maxKeyBytes: 1024,
    objectPaging: 'token',
    encodesBatchReply: false,
    quietHidesFailures: false,
    conditionalDeletes: true,
    governanceBypass: true,
    requesterPays: true,
    percentEncodesMetadata: false,
    lockResource: 'object-lock',
    noLockCodes: ['ObjectLockConfigurationNotFoundError', 'NoSuchObjectLockConfiguration'],
    minimumDays: { STANDARD_IA: 30, ONEZONE_IA: 30, GLACIER_IR: 90, GLACIER: 90, DEEP_ARCHIVE: 180 },
  },
};
