import type { IdentityLimit } from '../model/identity-limit.js';
import { RbacError } from '../rbac.error.js';

/** On whose behalf changes are made. */
export interface Actor {
  /** `null` for a guest, who can change nothing. */
  id: string | null;
  /** Whether the changes must be ones that the actor could hand out. If not, the actor is only recorded. */
  delegated: boolean;
  limit?: IdentityLimit;
}

export interface ActorOptions {
  /** The actor hands out only what lies within this limit, and a check of the actor obeys it. */
  limit?: IdentityLimit;
}

/** The message says nothing that the actor could not find out with `canGrant`. */
export const escalation = (message: string): RbacError => new RbacError('RBAC_ESCALATION', message, 403);
