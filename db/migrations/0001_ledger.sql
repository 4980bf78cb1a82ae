-- Whatever can hold a key is json, bytea or JSON in text: jsonb and bare text cannot hold U+0000.

CREATE TABLE bucketsweep.ledger (
  id uuid PRIMARY KEY
);
INSERT INTO bucketsweep.ledger VALUES (gen_random_uuid());

CREATE TABLE bucketsweep.jobs (
  id uuid PRIMARY KEY,
  number bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
  store text NOT NULL,
  bucket text NOT NULL,
  location text NOT NULL,
  request json NOT NULL,
  manifest_id uuid,
  parent_id uuid REFERENCES bucketsweep.jobs,
  priority integer NOT NULL,
  batch_size integer NOT NULL,
  keys_per_second double precision,
  idempotency_key text,
  request_digest text,
  state text NOT NULL,
  resume_state text,
  error json,
  versioning text,
  only_if_unchanged boolean,
  needs_second_person boolean NOT NULL DEFAULT false,
  found bigint NOT NULL DEFAULT 0,
  pages bigint NOT NULL DEFAULT 0,
  splits bigint NOT NULL DEFAULT 0,
  include_hits integer NOT NULL DEFAULT 0,
  exclude_hits integer NOT NULL DEFAULT 0,
  stages integer[] NOT NULL DEFAULT '{}',
  plan_digest text,
  overview json,
  planned bigint NOT NULL DEFAULT 0,
  deleted bigint NOT NULL DEFAULT 0,
  marked bigint NOT NULL DEFAULT 0,
  failed bigint NOT NULL DEFAULT 0,
  skipped bigint NOT NULL DEFAULT 0,
  planned_bytes bigint,
  deleted_bytes bigint NOT NULL DEFAULT 0,
  remaining json,
  resumes integer NOT NULL DEFAULT 0,
  -- The failure share counts from these, so that a resumed job is judged afresh.
  succeeded_before bigint NOT NULL DEFAULT 0,
  failed_before bigint NOT NULL DEFAULT 0,
  failing_since timestamptz,
  booked_until timestamptz NOT NULL DEFAULT now(),
  created_by text NOT NULL,
  approved_by text,
  created_at timestamptz NOT NULL DEFAULT now(),
  planned_at timestamptz,
  approval_expires_at timestamptz,
  approved_at timestamptz,
  started_at timestamptz,
  last_progress_at timestamptz,
  finished_at timestamptz,
  purged_at timestamptz,
  certificate json,
  UNIQUE (created_by, idempotency_key),
  CHECK (deleted + marked + failed + skipped <= planned)
) WITH (fillfactor = 50);
CREATE INDEX jobs_by_bucket ON bucketsweep.jobs (bucket, number);
CREATE INDEX jobs_by_manifest ON bucketsweep.jobs (manifest_id) WHERE manifest_id IS NOT NULL;
CREATE INDEX jobs_open ON bucketsweep.jobs (state) WHERE certificate IS NULL;
CREATE INDEX jobs_to_purge ON bucketsweep.jobs (finished_at) WHERE purged_at IS NULL;

CREATE TABLE bucketsweep.causes (
  job_id uuid NOT NULL REFERENCES bucketsweep.jobs,
  outcome text NOT NULL,
  cause text NOT NULL,
  code text NOT NULL,
  message text NOT NULL,
  count bigint NOT NULL,
  PRIMARY KEY (job_id, outcome, cause, code)
);

CREATE TABLE bucketsweep.warnings (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  job_id uuid NOT NULL REFERENCES bucketsweep.jobs,
  code text NOT NULL,
  detail text NOT NULL,
  names_keys boolean NOT NULL
);
CREATE UNIQUE INDEX warnings_once ON bucketsweep.warnings (job_id, md5(detail));

CREATE TABLE bucketsweep.history (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  job_id uuid NOT NULL REFERENCES bucketsweep.jobs,
  at timestamptz NOT NULL DEFAULT clock_timestamp(),
  action text NOT NULL,
  actor text,
  reason text
);
CREATE INDEX history_by_job ON bucketsweep.history (job_id, id);

CREATE TABLE bucketsweep.manifests (
  id uuid PRIMARY KEY,
  created_by text NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  expires_at timestamptz NOT NULL,
  -- Null until the whole file has been read and sorted.
  summary json,
  run bigint
);

-- Sorted entries on their way to a plan. The owner is a job or a manifest.
CREATE TABLE bucketsweep.pieces (
  owner uuid NOT NULL,
  kind text NOT NULL,
  run bigint NOT NULL,
  seq integer NOT NULL,
  first_key bytea NOT NULL,
  size integer NOT NULL,
  entries text NOT NULL,
  PRIMARY KEY (owner, kind, run, seq)
);
CREATE INDEX pieces_in_key_order ON bucketsweep.pieces (owner, first_key, run, seq) WHERE kind = 'plan';

CREATE TABLE bucketsweep.batches (
  job_id uuid NOT NULL REFERENCES bucketsweep.jobs,
  seq integer NOT NULL,
  stage integer NOT NULL,
  first_key bytea NOT NULL,
  last_key bytea NOT NULL,
  size integer NOT NULL,
  entries text NOT NULL,
  PRIMARY KEY (job_id, seq)
);
CREATE INDEX batches_by_key ON bucketsweep.batches (job_id, stage, last_key);

-- Compressing them costs more time than all the rest of planning.
ALTER TABLE bucketsweep.pieces ALTER entries SET STORAGE EXTERNAL;
ALTER TABLE bucketsweep.batches ALTER entries SET STORAGE EXTERNAL;

CREATE TABLE bucketsweep.attempts (
  job_id uuid NOT NULL,
  seq integer NOT NULL,
  step integer NOT NULL,
  at timestamptz NOT NULL DEFAULT now(),
  sent json NOT NULL,
  PRIMARY KEY (job_id, seq, step)
);

CREATE TABLE bucketsweep.results (
  job_id uuid NOT NULL,
  seq integer NOT NULL,
  step integer NOT NULL,
  at timestamptz NOT NULL DEFAULT now(),
  settled integer NOT NULL,
  outcomes text[] NOT NULL,
  findings text NOT NULL,
  PRIMARY KEY (job_id, seq, step)
);
CREATE INDEX results_by_time ON bucketsweep.results (job_id, at) INCLUDE (settled);

-- Work that is not finished. A task is idle, queued or leased; due_at is when it may start, is rung again, or is taken back.
CREATE TABLE bucketsweep.tasks (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  job_id uuid NOT NULL,
  stage integer NOT NULL,
  position integer NOT NULL DEFAULT 0,
  batch_seq integer,
  state json,
  status text NOT NULL DEFAULT 'idle',
  ticket integer NOT NULL DEFAULT 0,
  lease uuid,
  setbacks integer NOT NULL DEFAULT 0,
  due_at timestamptz NOT NULL DEFAULT now()
) WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_threshold = 2000);
CREATE INDEX tasks_in_order ON bucketsweep.tasks (job_id, stage, position);
CREATE INDEX tasks_in_flight ON bucketsweep.tasks (job_id) WHERE status <> 'idle';

CREATE TABLE bucketsweep.paces (
  store text NOT NULL,
  bucket text NOT NULL,
  version bigint NOT NULL DEFAULT 0,
  pace json,
  signals json[] NOT NULL DEFAULT '{}',
  booked_until timestamptz NOT NULL DEFAULT now(),
  answered bigint NOT NULL DEFAULT 0,
  throttled bigint NOT NULL DEFAULT 0,
  failures bigint NOT NULL DEFAULT 0,
  PRIMARY KEY (store, bucket)
) WITH (fillfactor = 10);

CREATE TABLE bucketsweep.workers (
  id uuid PRIMARY KEY,
  concurrency integer NOT NULL,
  seen_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE bucketsweep.public_keys (
  id text PRIMARY KEY,
  pem text NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now()
);

-- An event starts with no webhook, and a worker copies it for each configured one.
CREATE TABLE bucketsweep.deliveries (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  job_id uuid NOT NULL REFERENCES bucketsweep.jobs,
  event text NOT NULL,
  at timestamptz NOT NULL DEFAULT now(),
  webhook text,
  body text,
  attempts integer NOT NULL DEFAULT 0,
  due_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX deliveries_due ON bucketsweep.deliveries (due_at);

CREATE FUNCTION bucketsweep.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION 'bucketsweep.% is append-only', TG_TABLE_NAME;
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON bucketsweep.history
  FOR EACH STATEMENT EXECUTE FUNCTION bucketsweep.refuse_change();
-- These three allow DELETE, which a purge needs.
CREATE TRIGGER append_only BEFORE UPDATE ON bucketsweep.batches
  FOR EACH STATEMENT EXECUTE FUNCTION bucketsweep.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE ON bucketsweep.attempts
  FOR EACH STATEMENT EXECUTE FUNCTION bucketsweep.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE ON bucketsweep.results
  FOR EACH STATEMENT EXECUTE FUNCTION bucketsweep.refuse_change();

-- U+0000 shows as U+2400. Escaped backslashes are respelt first, so that the text "\u0000" is left alone.
CREATE FUNCTION bucketsweep.readable(document text) RETURNS jsonb LANGUAGE sql IMMUTABLE AS $$
  SELECT replace(replace(document, '\\', '\u005c'), '\u0000', '\u2400')::jsonb
$$;

CREATE FUNCTION bucketsweep.cell(cells jsonb, place integer) RETURNS text LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE jsonb_typeof(cells) WHEN 'array' THEN cells ->> place ELSE cells #>> '{}' END
$$;

-- One row for each planned entry, for people who query the ledger directly.
CREATE VIEW bucketsweep.records AS
SELECT j.id AS job_id, j.store, j.bucket, b.seq AS batch, r.*
FROM bucketsweep.jobs j
JOIN bucketsweep.batches b ON b.job_id = j.id
CROSS JOIN LATERAL (
  WITH fields AS MATERIALIZED (
    SELECT e -> 'key' AS keys, e -> 'versionId' AS version_ids, e -> 'uploadId' AS upload_ids,
           e -> 'size' AS sizes, e -> 'held' AS held
    FROM bucketsweep.readable(b.entries) e
  ), findings AS MATERIALIZED (
    SELECT place, s.step, s.at, f.finding - 'at' - 'markerIds' AS finding,
           f.finding -> 'markerIds' ->> (row_number() OVER (PARTITION BY s.step, f.n ORDER BY place) - 1)::integer AS marker_id
    FROM bucketsweep.results s,
         jsonb_array_elements(bucketsweep.readable(s.findings)) WITH ORDINALITY f (finding, n),
         jsonb_array_elements(f.finding -> 'at') span,
         generate_series((span ->> 0)::integer, (span ->> 1)::integer) place
    WHERE s.job_id = b.job_id AND s.seq = b.seq
  ), latest AS (
    SELECT DISTINCT ON (place) * FROM findings WHERE finding ? 'outcome' ORDER BY place, step DESC
  ), folded AS (
    SELECT place, max(marker_id) AS marker_id, bool_and((finding ->> 'verified')::boolean) AS verified
    FROM findings GROUP BY place
  )
  SELECT keys ->> place AS key,
         bucketsweep.cell(version_ids, place) AS version_id,
         bucketsweep.cell(upload_ids, place) AS upload_id,
         coalesce(finding ->> 'outcome', CASE
           WHEN bucketsweep.cell(held, place) IS NULL THEN 'pending'
           WHEN bucketsweep.cell(held, place) = 'invalid_key' THEN 'failed'
           ELSE 'skipped' END) AS outcome,
         folded.marker_id AS delete_marker_version_id,
         bucketsweep.cell(sizes, place)::bigint AS size,
         coalesce(finding ->> 'cause', bucketsweep.cell(held, place)) AS cause,
         finding ->> 'code' AS code,
         finding ->> 'requestId' AS request_id,
         latest.at,
         folded.verified
  FROM fields
  CROSS JOIN generate_series(0, b.size - 1) place
  LEFT JOIN latest USING (place)
  LEFT JOIN folded USING (place)
) r;
