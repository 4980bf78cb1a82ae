-- The guards that a retry or a restore inherits, what a job left behind, and where each request went.

ALTER TABLE bucketsweep.jobs
  ADD approved_versioning text,
  ADD author text,
  ADD planned_from_ms bigint,
  -- The job whose request chose the entries: the job itself, unless it is a retry.
  ADD origin_id uuid,
  -- The job whose records it is planned from: its parent, or a later retry of that.
  ADD follows_id uuid,
  ADD left_behind bigint;

-- Format 1 did not note the store's clock, so its jobs are judged by the ledger's.
WITH RECURSIVE lineage AS (
  SELECT id, id AS origin_id, created_by AS author, created_at, needs_second_person,
    CASE WHEN EXISTS (SELECT FROM bucketsweep.warnings w WHERE w.job_id = j.id AND code = 'markers_only')
      THEN 'enabled' ELSE versioning END AS versioning
  FROM bucketsweep.jobs j WHERE parent_id IS NULL
  UNION ALL
  SELECT j.id, CASE WHEN bucketsweep.readable(j.request::text) #>> '{source,type}' = 'retry' THEN p.origin_id ELSE j.id END,
    p.author, p.created_at, p.needs_second_person OR j.needs_second_person, p.versioning
  FROM bucketsweep.jobs j JOIN lineage p ON p.id = j.parent_id
)
UPDATE bucketsweep.jobs j SET
  origin_id = l.origin_id,
  follows_id = j.parent_id,
  author = l.author,
  approved_versioning = l.versioning,
  planned_from_ms = floor(extract(epoch FROM l.created_at) * 1000),
  needs_second_person = CASE WHEN j.plan_digest IS NULL AND j.finished_at IS NULL
    THEN l.needs_second_person ELSE j.needs_second_person END
FROM lineage l WHERE l.id = j.id;

ALTER TABLE bucketsweep.jobs ALTER author SET NOT NULL, ALTER origin_id SET NOT NULL, ALTER planned_from_ms SET NOT NULL;
CREATE INDEX jobs_by_origin ON bucketsweep.jobs (origin_id) WHERE parent_id IS NOT NULL;

-- What a sealed, unfinished job chose by age, size or class is spared from now on if it changes.
UPDATE bucketsweep.jobs SET only_if_unchanged = true
WHERE finished_at IS NULL AND NOT only_if_unchanged
  AND NOT bucketsweep.readable(request::text) ? 'onlyIfUnchanged'
  AND bucketsweep.readable(request::text) -> 'filter' ?| '{modifiedBefore,modifiedAfter,minSize,maxSize,storageClass}';

ALTER TABLE bucketsweep.attempts ADD location text, ADD sent_at_ms bigint, ADD only_hidden json;

-- For the certificates that are still to be made. Where a job may have changed its endpoint, it stays unknown.
ALTER TABLE bucketsweep.attempts DISABLE TRIGGER append_only;
UPDATE bucketsweep.attempts a SET location = j.location FROM bucketsweep.jobs j
WHERE j.id = a.job_id AND j.certificate IS NULL AND j.location <> '' AND NOT EXISTS (
  SELECT FROM bucketsweep.history h WHERE h.job_id = j.id AND h.action = 'resumed' AND h.at > a.at AND EXISTS (
    SELECT FROM bucketsweep.history p WHERE p.job_id = j.id AND p.id < h.id AND p.at > a.at AND p.action = 'paused'
      AND p.actor IS NULL AND p.reason ~ '^(store_changed|store_misconfigured|store_unavailable|no_such_bucket)'));
ALTER TABLE bucketsweep.attempts ENABLE TRIGGER append_only;

-- Entries that a job's plan should have held, for its retry.
CREATE TABLE bucketsweep.leftovers (
  job_id uuid NOT NULL REFERENCES bucketsweep.jobs,
  key bytea NOT NULL,
  version_id bytea NOT NULL,
  entry text NOT NULL,
  PRIMARY KEY (job_id, key, version_id)
);

-- The state of a delete task names no keys. Counting what a prefix holds is now part of finishing.
UPDATE bucketsweep.tasks SET state = replace(state::text, '"doubtSinceMs"', '"sentAtMs"')::json
WHERE stage BETWEEN 10 AND 4999 AND state IS NOT NULL;
DELETE FROM bucketsweep.tasks WHERE stage = 5001 AND batch_seq IS NULL;
