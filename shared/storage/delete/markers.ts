import type { Reply } from '../http/reply.ts';

/** Ceph's ids end in its gateway and zone. Swift's begin alike, but it repeats them in `x-trans-id`. */
const CEPH_REQUEST_ID = /^tx[0-9a-f]{21}-[0-9a-f]{10}-[0-9a-f]+-./;

/**
 * Whether a marker that this verbose reply does not name was not made. Ceph 16 makes none for a key that is hidden
 * already, and names all others. Swift 2.30 makes them unnamed, so from any other store silence proves nothing.
 */
export function namesEveryMarker({ requestId = '', headers }: Reply): boolean {
  return CEPH_REQUEST_ID.test(requestId) && headers['x-trans-id'] === undefined;
}
