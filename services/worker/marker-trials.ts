import { MarkerTrial } from '../../shared/deletion/markers.ts';
import type { Listing } from '../../shared/deletion/scan.ts';

/** A job whose trial is forgotten makes it again. */
const MAX_TRIALS = 1000;
const trials = new Map<string, MarkerTrial>();

export function markerTrial(jobId: string, listing: Listing): MarkerTrial {
  const name = `${jobId}/${listing}`;
  const trial = trials.get(name) ?? new MarkerTrial();
  if (trials.size >= MAX_TRIALS && !trials.has(name)) trials.clear();
  trials.set(name, trial);
  return trial;
}
