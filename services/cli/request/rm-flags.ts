import type { SubmissionInput } from '../../../shared/jobs/request.ts';
import type { ConnectFlags } from '../client/connection.ts';
import type { PatternRule } from './patterns.ts';

/** The flags that describe a list, named as the parameters of its upload are. */
export const LIST_FLAGS = [
  'format',
  'encoding',
  'column',
  'versionColumn',
  'keyEncoding',
  'header',
  'delimiter',
  'trim',
  'uris',
  'urlBucket',
  'base',
  'relative',
  'strip',
  'readAs',
  'subset',
  'emptyVersion',
  'lineEnd',
  'sheet',
  'hiddenRows',
] as const;

type PassedOn =
  | 'versions'
  | 'keepNewest'
  | 'abortUploads'
  | 'dryRun'
  | 'maxKeys'
  | 'onlyIfUnchanged'
  | 'asWritten'
  | 'verify'
  | 'responseMode'
  | 'bypassGovernance'
  | 'batchSize'
  | 'keysPerSecond'
  | 'priority'
  | 'reason';

export interface RmFlags
  extends ConnectFlags,
    Pick<SubmissionInput, PassedOn>,
    Partial<Record<(typeof LIST_FLAGS)[number], string>> {
  recursive?: boolean;
  partial?: boolean;
  wholeBucket?: boolean;
  from?: string;
  inventory?: string;
  versionId?: string;
  allVersions?: boolean;
  patterns?: PatternRule[];
  olderThan?: string;
  newerThan?: string;
  minSize?: number;
  maxSize?: number;
  storageClass?: string[];
  label?: Record<string, string>;
  yes?: boolean;
  requestApproval?: boolean;
}
