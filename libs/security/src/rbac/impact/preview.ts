import { badArgument } from '../model/arguments.js';
import type { RbacChange } from '../model/change.js';
import { withWrites } from '../state/acting-state.js';
import type { PolicyState } from '../state/policy-state.js';
import { type Impact, impactOf } from './impact.js';

/** What a change would do. */
export interface Preview {
  changes: RbacChange[];
  /** Who would gain or lose which permissions. */
  impact: Impact[];
}

/** Runs `work` on a state that checks a change as usual, and then keeps it instead of writing it. */
export async function preview(state: PolicyState, work: (state: PolicyState) => unknown): Promise<Preview> {
  let found: Preview | undefined;
  const dry = withWrites(state, async (draft, change) => {
    const trial = draft.dry();
    const result = await change(trial);
    if (trial.changes.length === 0) return result;
    // A second call would not see the first.
    if (found) throw badArgument('preview() takes one change. For several, use a dry run of import or sync.');
    found = { changes: trial.changes, impact: await impactOf(draft, trial.changes) };
    return result;
  });
  await work(dry);
  return found ?? { changes: [], impact: [] };
}
