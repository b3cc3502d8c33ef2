import { type Actor, escalation } from '../delegation/actor.js';
import { badArgument } from '../model/arguments.js';
import type { Path } from '../model/scope-path.js';
import { quote, type RbacError } from '../rbac.error.js';

/** For a change that is asked of one tenant and would reach beyond it. */
export function outside(actor: Actor | undefined, path: Path, what: string): RbacError {
  const message = `A change in the tenant ${quote(path[0] ?? null)} cannot concern ${what}.`;
  return actor?.delegated ? escalation(message) : badArgument(message);
}
