import { newKey } from '../../../shared/client/transport.ts';

/** Gives one idempotency key for as long as a request stays the same, so that sending it again makes no second job. */
export class Intent {
  private last = { text: '', key: '' };

  keyFor(request: object): string {
    const text = JSON.stringify(request);
    if (text !== this.last.text) this.last = { text, key: newKey() };
    return this.last.key;
  }
}
