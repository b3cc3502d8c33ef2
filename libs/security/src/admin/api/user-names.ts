import { Inject, Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { SecurityHttpException } from '../../index.js';
import { must } from '../../support/option-checks.js';
import { resolveInjectable } from '../../support/resolve-injectable.js';
import { isStorableText } from '../../support/storable-text.js';
import { ADMIN_SETTINGS, type AdminSettings, type AdminUser, type AdminUserDirectory } from '../admin.options.js';
import type { Caller } from './caller.js';
import { read } from './input.js';

export interface NamedUser {
  id: string;
  name: string;
}

/** The names of the users whom an answer mentions. It is absent where the app has given no `users`. */
export interface WithUsers {
  users?: NamedUser[];
}

const MAX_FOUND = 20;

const aSearch = must(
  'text of 1 to 200 characters',
  (text) => typeof text === 'string' && /^.{1,200}$/su.test(text.trim()) && isStorableText(text),
);

/** Asks the app's directory, and passes on only what the caller may see of the answer. */
@Injectable()
export class UserNames implements OnModuleInit {
  private readonly logger = new Logger('RbacAdmin');
  private hasWarned = false;
  private directory?: AdminUserDirectory;

  constructor(
    @Inject(ModuleRef) private readonly moduleRef: ModuleRef,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
  ) {}

  async onModuleInit(): Promise<void> {
    const { users } = this.settings;
    this.directory = users && (await resolveInjectable(this.moduleRef, users, 'RbacAdminModule: users'));
  }

  /** Access must stay manageable by id while the directory is down, so its failure only leaves the names out. */
  async of(userIds: readonly (string | null)[], caller: Caller): Promise<WithUsers> {
    if (!this.directory) return {};
    const ids = [...new Set(userIds.filter((id) => id !== null))];
    try {
      const found = ids.length > 0 ? await this.directory.findByIds([...ids]) : [];
      return { users: this.visible(found, caller).filter(({ id }) => ids.includes(id)) };
    } catch (error) {
      this.logger.error('users.findByIds() failed, so the admin page shows ids.', (error as Error | null)?.stack);
      return { users: [] };
    }
  }

  async search(input: unknown, caller: Caller): Promise<Required<WithUsers>> {
    const { search } = read<{ search: string }>(input, { search: aSearch }, ['search']);
    try {
      const options = { tenant: caller.isConfined ? caller.tenant : null, limit: MAX_FOUND };
      const found = this.directory ? await this.directory.search(search.trim(), options) : [];
      return { users: this.visible(found, caller).slice(0, MAX_FOUND) };
    } catch (error) {
      this.logger.error('users.search() failed.', (error as Error | null)?.stack);
      throw new SecurityHttpException(503, 'ADMIN_USERS_FAILED', 'Users cannot be searched just now.');
    }
  }

  /** The app may give whole records, so only two fields go out. A query that forgot its tenant must not leak either. */
  private visible(found: readonly AdminUser[], { isConfined, tenant }: Caller): NamedUser[] {
    if (isConfined && !this.hasWarned && found.some(({ tenants }) => !Array.isArray(tenants))) {
      this.hasWarned = true;
      this.logger.warn('A tenant’s page hides users for whom `users` gives no list of `tenants`. Add it to each user.');
    }
    const belongs = ({ tenants }: AdminUser): boolean =>
      Array.isArray(tenants) && tenants.map(String).includes(tenant!);
    return found
      .filter((user) => typeof user.name === 'string' && (!isConfined || belongs(user)))
      .map(({ id, name }) => ({ id: String(id), name }));
  }
}
