/** A token bucket for each bucket, holding one second's worth of keys. */
export class Throttle {
  private readonly keysPerSecond: number;
  private readonly levels = new Map<string, { tokens: number; atMs: number }>();

  constructor(keysPerSecond: number) {
    this.keysPerSecond = keysPerSecond;
  }

  admit(bucket: string, keys: number, nowMs: number): boolean {
    const full = this.keysPerSecond;
    const level = this.levels.get(bucket) ?? { tokens: full, atMs: nowMs };
    const tokens = Math.min(full, level.tokens + ((nowMs - level.atMs) * full) / 1000);
    // A batch larger than a second's worth could never pass, so a full bucket admits it and goes into debt.
    if (tokens < Math.min(keys, full)) return false;
    this.levels.set(bucket, { tokens: tokens - keys, atMs: nowMs });
    return true;
  }
}
