-- Jobs wait in lanes, in the order of an index, so that the dispatcher reads only those whose turn is near.

ALTER TABLE bucketsweep.jobs ADD lane text NOT NULL DEFAULT 'unsized';
UPDATE bucketsweep.jobs SET lane = CASE WHEN finished_at IS NULL THEN 'large' ELSE 'finished' END
WHERE certificate IS NULL AND (found > 5000 OR finished_at IS NOT NULL);
CREATE INDEX jobs_in_turn ON bucketsweep.jobs (store, bucket, lane, priority DESC, number)
  WHERE certificate IS NULL AND (state IN ('planning', 'running', 'verifying') OR finished_at IS NOT NULL);
-- While few jobs are open, the planner would as soon sort all of jobs_open, and keep that plan when a crowd comes.
DROP INDEX bucketsweep.jobs_open;
CREATE INDEX jobs_unfinished ON bucketsweep.jobs (state) WHERE certificate IS NULL AND finished_at IS NULL;
CREATE INDEX jobs_to_expire ON bucketsweep.jobs (approval_expires_at) WHERE state = 'awaiting_approval';
-- Finished jobs leave dead entries at the head of each lane, however long the ledger is.
ALTER TABLE bucketsweep.jobs SET (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_threshold = 2000);

ALTER TABLE bucketsweep.tasks ADD leased_at timestamptz NOT NULL DEFAULT now();

CREATE INDEX deliveries_by_webhook ON bucketsweep.deliveries (webhook, due_at);
