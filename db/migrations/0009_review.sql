-- The figures by which a plan is reviewed, and the space that jobs have freed.

-- A piece of the plan has the ages and classes of its entries. A piece of the kind 'spared' counts what stays, by folder.
ALTER TABLE bucketsweep.pieces ADD facts text, ADD last_key bytea;
DROP INDEX bucketsweep.pieces_in_key_order;
CREATE INDEX pieces_in_key_order ON bucketsweep.pieces (owner, first_key, run, seq) WHERE kind IN ('plan', 'spared');

-- Those pieces, once they are sealed.
CREATE TABLE bucketsweep.spared (
  job_id uuid NOT NULL,
  first_key bytea NOT NULL,
  last_key bytea NOT NULL,
  folders text NOT NULL
);
CREATE INDEX spared_by_key ON bucketsweep.spared (job_id, last_key);
ALTER TABLE bucketsweep.spared ALTER folders SET STORAGE EXTERNAL;

-- A large folder of a plan, or with no folder, the summary of the whole plan.
CREATE TABLE bucketsweep.figures (
  job_id uuid NOT NULL,
  folder bytea,
  figures text NOT NULL,
  -- Beside a summary: how much the store listed outside the job's prefixes, once a review has asked.
  outside json,
  UNIQUE (job_id, folder)
);

-- A seal's checkpoint can hold a thousand folders, and is written too often to repay compressing it.
ALTER TABLE bucketsweep.tasks ALTER state SET STORAGE EXTERNAL;

-- A plan that was begun earlier has not counted what it dropped. A seal whose checkpoint has no survey stores no figures.
UPDATE bucketsweep.tasks SET state = '{"open": []}' WHERE stage = 5 AND state IS NULL;

-- The front page asks for these, and they are few among all jobs.
CREATE INDEX jobs_gone_wrong ON bucketsweep.jobs (number) WHERE state IN ('failed', 'completed_with_failures');

-- A bucket's day has several rows, so that the commits of its batches seldom wait for one another.
CREATE TABLE bucketsweep.freed (
  day date NOT NULL,
  store text NOT NULL,
  bucket text NOT NULL,
  shard integer NOT NULL,
  objects bigint NOT NULL,
  bytes bigint NOT NULL,
  unsized bigint NOT NULL,
  PRIMARY KEY (day, store, bucket, shard)
) WITH (fillfactor = 50);

-- Earlier jobs count on their last day. One that chose versions or uploads did not count its objects apart from those.
INSERT INTO bucketsweep.freed
SELECT day, store, bucket, 0, sum(objects), sum(deleted_bytes), coalesce(sum(objects) FILTER (WHERE planned_bytes IS NULL), 0)
FROM (
  SELECT (coalesce(j.finished_at, j.last_progress_at, j.created_at) AT TIME ZONE 'UTC')::date AS day,
    j.store, j.bucket, j.deleted_bytes, j.planned_bytes,
    CASE WHEN origin @> '{"versions": "current", "abortUploads": false}'
      AND origin #>> '{source,type}' NOT IN ('restore', 'erasure') THEN j.deleted ELSE 0 END AS objects
  FROM bucketsweep.jobs j JOIN bucketsweep.jobs o ON o.id = j.origin_id, bucketsweep.readable(o.request::text) origin
  WHERE j.deleted > 0
) earlier GROUP BY day, store, bucket;
