/** The ways in which real stores bend the protocol, each of which a bucket can be given by name. */
export const QUIRKS = [
  'ignores-batch-encoding',
  'no-ids-in-batch-replies',
  'bypass-needs-lock',
  'strict-signature',
  'in-arrears',
  'directory-order',
  'no-order',
  'lists-folders',
  'repeats-encoded-page',
  'folder-marker-skips',
  'marker-hides-version',
  'null-version-marker',
  'lists-generations',
  'uploads-by-whole-key',
  'unversioned-prefix',
] as const;

export type Quirk = (typeof QUIRKS)[number];

/** With `unversioned-prefix`, versioning leaves out every key that has this folder in its path. */
export const UNVERSIONED_FOLDER = 'tmp/';
