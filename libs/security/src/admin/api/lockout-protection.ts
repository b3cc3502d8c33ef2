import { Inject, Injectable } from '@nestjs/common';
import { AccessDeniedException, RbacService, SecurityHttpException, type AuditedRule } from '../../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from '../admin.options.js';
import { OwnRoutes } from '../own-routes.js';
import { actingAs, type Caller } from './caller.js';
import { isRuleFailure } from './rule-failure.js';

/** A rule that denies asks about the user, whatever their limit. */
type Holds = (name: string, isLimited?: boolean) => Promise<boolean>;

/** Makes changes that leave their author able to undo them. */
@Injectable()
export class LockoutProtection {
  constructor(
    @Inject(RbacService) private readonly rbac: RbacService,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
    @Inject(OwnRoutes) private readonly routes: OwnRoutes,
  ) {}

  /** Runs `change`, and rolls it back if the user could not come back to the page afterwards. */
  transaction<T>(caller: Caller, change: (rbac: RbacService) => Promise<T>): Promise<T> {
    const { permission } = this.settings;
    const { user, limit, tenant, isConfined } = caller;
    const options = { identity: user.identity as unknown, scope: isConfined ? tenant : null };
    // Not the caller's own service, whose checks of them are all limited.
    return this.rbac.transaction(async (rbac) => {
      const holds: Holds = (name, isLimited = true) =>
        rbac.checkAccess(user.id, name, {}, isLimited ? { ...options, limit } : options).catch(asDenial);
      // The guard asked a cache. Somebody who was revoked a moment ago must not assign themselves again.
      if (!(await holds(permission))) throw new AccessDeniedException();
      const passedBefore = await this.passesRules(holds);

      const result = await change(actingAs(rbac, caller));

      if (!(await holds(permission))) throw lockOut(`you would no longer hold ${JSON.stringify(permission)}`);
      if (passedBefore && !(await this.passesRules(holds))) throw lockOut('the app’s access.rules would deny you');
      return result;
    });
  }

  /** The app-wide rules cover this page too, and may name roles. */
  private async passesRules(holds: Holds): Promise<boolean> {
    for (const { rules } of this.routes.all.flatMap(({ ruleLists }) => ruleLists))
      if (!(await allows(rules, holds))) return false;
    return true;
  }
}

/** Judges by roles alone. A rule's other conditions are taken to be in the user's favour: they did get this far. */
async function allows(rules: AuditedRule[], holds: Holds): Promise<boolean> {
  for (const { allow, roles, verbs, ips, hasMatchCallback } of rules) {
    if (!allow && (verbs.length > 0 || ips.length > 0 || hasMatchCallback)) continue;
    if (roles.length === 0 || roles.includes('@')) return allow;
    for (const name of roles) if (name !== '?' && (await holds(name, allow))) return allow;
  }
  return false;
}

/** A rule that throws keeps the user out as surely as one that says no. A failing store is another matter. */
function asDenial(error: unknown): false {
  if (!isRuleFailure(error)) throw error;
  return false;
}

const lockOut = (why: string): SecurityHttpException =>
  new SecurityHttpException(409, 'ADMIN_LOCKOUT', `This would lock you out of this page: ${why}. Nothing was changed.`);
