import type { Deletion, Target, TargetResult } from '../types.ts';

/**
 * Whether one kind of reply from a store names the markers that it makes. Swift's batches never do. Its single deletes
 * and Ceph's replies do, except for a key that is hidden already. Only a marker once named tells those silences apart.
 */
export class MarkerNames {
  #areGiven = false;

  /** Learns from the results of a verbose reply, and sets `hidNothing` on those whose silence says so. */
  note(targets: Target[], results: (TargetResult | Deletion)[]): void {
    const ofKeys = results.filter(
      (result, index): result is Deletion => 'deleteMarker' in result && targets[index]?.versionId === undefined,
    );
    this.#areGiven ||= ofKeys.some(({ deleteMarkerVersionId }) => deleteMarkerVersionId !== undefined);
    for (const result of ofKeys) if (this.#areGiven && !result.deleteMarker) result.hidNothing = true;
  }
}
