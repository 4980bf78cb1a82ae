export const OUTCOMES = ['pending', 'deleted', 'marked', 'failed', 'skipped'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** Why an entry is not done, with the step that a person should take next. */
export const CAUSE_ADVICE = {
  locked: 'A retention period or legal hold protects it. Retry when that ends.',
  denied: 'The credentials may not delete it. Grant the permission, then retry.',
  is_directory: 'It is a directory in a hierarchical bucket. Empty it, or remove it with the provider’s own tool.',
  invalid_key: 'This provider cannot hold such a key. Correct the list.',
  rejected: 'The store refused the request. See its code and message.',
  store_error: 'The store kept failing on it. Retry later.',
  still_present: 'The store reported it deleted, but it is there. See whether something writes it again.',
  protected: 'It lies under a protected prefix of the store.',
  changed: 'It was written again or changed after it was planned, so it was spared.',
  unreadable: 'Its tags or metadata could not be read, so it was spared. Mend the cause, and submit the job again.',
  in_use: 'A reference named it when it was run again before the delete, so it was spared.',
  restored: 'Its marker was removed before the erasure, so it was spared.',
  marker_unknown: 'Nothing tells which of its markers is the first job’s, so it was not erased. Look at its versions.',
  not_found: 'It was already gone, or never existed.',
  older_version_remains: 'Removing it would bring back an older version that is still there.',
  not_restorable:
    'The job’s marker for it is unknown or `null`, or it made none, so nothing can be removed safely. Look at its versions.',
  hidden_before: 'An older marker hides it, as it did before the job. Remove that marker to bring it back.',
  other_marker: 'Another marker hides it: someone else’s, or one from a repeated request. Look at its versions.',
  not_visible: 'It cannot be read, and its versions may not be listed, or do not show why. Look at its versions.',
  no_version_left: 'No version lay under its marker. It never existed, or has been erased since.',
  unconfirmed: 'It was sent, but no reply settled it. It may or may not be gone.',
} as const;

export type Cause = keyof typeof CAUSE_ADVICE;
export const CAUSES = Object.keys(CAUSE_ADVICE) as [Cause, ...Cause[]];

export type Counts = Record<'planned' | Outcome, number>;
