import { Inject, Injectable } from '@nestjs/common';
import type { Impact } from '../../index.js';
import { oneOf } from '../../support/option-checks.js';
import type { Caller } from './caller.js';
import { CHANGES, type ChangeName } from './changes.js';
import { anObject, pageChecks, pageOf, read, type Page, type PageQuery } from './input.js';
import { LockoutProtection } from './lockout-protection.js';
import { UserNames, type WithUsers } from './user-names.js';

type PreviewRequest = PageQuery & { change: ChangeName; body: object };

const previewChecks = { change: oneOf(...Object.keys(CHANGES)), body: anObject, ...pageChecks };

/** Makes a change, as one transaction, or says what it would do. */
@Injectable()
export class PolicyChanges {
  constructor(
    @Inject(LockoutProtection) private readonly lockout: LockoutProtection,
    @Inject(UserNames) private readonly names: UserNames,
  ) {}

  make(change: ChangeName, input: unknown, caller: Caller): Promise<object> {
    return this.lockout.transaction<object>(caller, CHANGES[change](input, caller));
  }

  /** Who would gain or lose which permissions. It is refused as the change would be, a lock-out apart. */
  async preview(input: unknown, caller: Caller): Promise<Page<Impact> & WithUsers> {
    const { change, body, ...range } = read<PreviewRequest>(input, previewChecks, ['change', 'body']);
    const { impact } = await caller.rbac.preview(CHANGES[change](body, caller));
    const page = pageOf(caller.isConfined ? impact.filter(({ tenant }) => tenant === caller.tenant) : impact, range);
    const userIds = page.rows.map(({ userId }) => userId);
    return { ...page, ...(await this.names.of(userIds, caller)) };
  }
}
