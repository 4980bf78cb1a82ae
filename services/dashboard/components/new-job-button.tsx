import type { VNode } from 'preact';
import { type Caller, hasRole } from '../../../shared/jobs/roles.ts';

export function NewJobButton({ me }: { me: Caller }): VNode | null {
  if (!hasRole(me, 'operator')) return null;
  return (
    <a class="button primary" href="#/new">
      New job
    </a>
  );
}
