import { Inject, Injectable } from '@nestjs/common';
import { CsrfService } from '../../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from '../admin.options.js';
import { AppOptions } from '../app-options.js';
import type { Caller } from './caller.js';
import { HistoryViews } from './history-views.js';
import { UserNames, type WithUsers } from './user-names.js';

/** What the page needs to know before it shows anything. */
export interface PageContext extends WithUsers, Pick<Caller, 'tenant' | 'isConfined'> {
  userId: string;
  permission: string;
  homeUrl: string;
  /** The names in `rbac.rules`. */
  rules: string[];
  hasHistory: boolean;
  csrf: { header: string; token: string };
}

@Injectable()
export class PageContexts {
  constructor(
    @Inject(CsrfService) private readonly csrf: CsrfService,
    @Inject(HistoryViews) private readonly history: HistoryViews,
    @Inject(UserNames) private readonly names: UserNames,
    @Inject(AppOptions) private readonly app: AppOptions,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
  ) {}

  async of(caller: Caller, request: object, response: object): Promise<PageContext> {
    const { user, rbac, tenant, isConfined } = caller;
    return {
      userId: String(user.id),
      permission: this.settings.permission,
      homeUrl: this.app.options.user?.homeUrl ?? '/',
      rules: isConfined ? [] : (await rbac.getRules()).map(({ name }) => name),
      tenant,
      isConfined,
      hasHistory: await this.history.isKept(caller),
      csrf: { header: this.csrf.header, token: await this.csrf.token(request, response) },
      ...(await this.names.of([String(user.id)], caller)),
    };
  }
}
