/** Gives one idempotency key for as long as a request stays the same, so that sending it again makes no second job. */
export class Intent {
  private last = { text: '', key: '' };

  keyFor(request: object): string {
    const text = JSON.stringify(request);
    // randomUUID is missing on a page served over plain HTTP.
    if (text !== this.last.text) this.last = { text, key: crypto.getRandomValues(new Uint32Array(4)).join('-') };
    return this.last.key;
  }
}
