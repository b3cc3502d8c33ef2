import type { FindOptionsWhere, ObjectLiteral, Repository } from 'typeorm';
import { isHttp, type Call } from '../http/call.js';
import { HttpSession } from '../http/session/http-session.js';
import type { AbilitiesJson } from '../rbac/conditions/abilities-json.js';
import type { Condition } from '../rbac/conditions/condition.js';
import type {
  AbilitiesOptions,
  AnyQuery,
  ConditionOptions,
  FilterQueryOptions,
  FindWhereOptions,
} from '../rbac/filter/filter.interface.js';
import { checkKeys } from '../rbac/model/arguments.js';
import type { UserId } from '../rbac/model/identifiers.js';
import type { ScopePath } from '../rbac/model/scope-path.js';
import type { ItemName } from '../rbac/policy/define-policy.js';
import type { ScopedRbac } from '../rbac/tenants/scoped-rbac.js';
import { isPending } from '../support/awaitable.js';
import { anInteger } from '../support/option-checks.js';
import type { Awaitable, Untyped } from '../support/untyped.js';
import type { AccessTokens } from './access-tokens.js';
import type { Accounts } from './accounts.js';
import type { BrowserLogins } from './browser-logins.js';
import type { UserDevices } from './devices/user-devices.js';
import type { Identification } from './identification.js';
import type { Identities } from './identities.js';
import type { PermissionChecker } from './permission-checker.js';
import type { Redirects } from './redirects.js';
import type { SignIn } from './sign-in.js';
import type { SignOut } from './sign-out.js';
import type { UserOptions } from './user.options.js';

/** @internal */
export interface WebUserParts {
  options: UserOptions;
  identities: Identities;
  identification: Identification;
  accessTokens: AccessTokens;
  signIn: SignIn;
  signOut: SignOut;
  redirects: Redirects;
  accounts: Accounts;
  logins: BrowserLogins;
  permissions: PermissionChecker;
}

/** The identity and its limit are the request's. */
type Own<Options> = Omit<Options, 'identity' | 'limit'>;

const aDuration = anInteger(0, 100 * 365 * 86_400);

/**
 * Who is asking. There is one for each request.
 *
 * @example
 * async edit(@ActiveUser() user: WebUser<User>) {
 *   if (await user.can('updatePost', { post })) …
 * }
 */
export class WebUser<Identity = Untyped> {
  readonly #call: Call;
  readonly #parts: WebUserParts;
  /** What `login`, `logout` or `setIdentity` chose; it outranks every other source. */
  #chosen?: object | null;
  #found: object | null = null;
  #search?: Promise<this>;
  /** A middleware may ask before the session's own has run. A guest that it found is not the last word. */
  #searched?: 'with-session' | 'without-session';

  /** @internal */
  constructor(call: Call, parts: WebUserParts) {
    this.#call = call;
    this.#parts = parts;
  }

  get identity(): Identity | null {
    return this.#identity as Identity | null;
  }

  /** `null` for a guest. */
  get id(): UserId | null {
    const identity = this.#identity;
    return identity && this.#parts.identities.idOf(identity);
  }

  get isGuest(): boolean {
    return this.id === null;
  }

  /** The page that `loginRequired()` turned away from, else `homeUrl`. A URL of another origin is never taken. */
  get returnUrl(): string {
    return this.#parts.redirects.returnUrl(this.#call);
  }

  set returnUrl(url: string | undefined) {
    this.#parts.redirects.setReturnUrl(this.#call, url);
  }

  /**
   * RBAC in the request's scope, with this user as the actor of every change.
   *
   * @example
   * await user.rbac.assign(role, invitedId); // 403 unless the user could hand out all that the role confers
   */
  get rbac(): ScopedRbac {
    return this.#parts.permissions.rbacFor(this.#call, this);
  }

  /** What `user.limitOf` says of this identity; `undefined` if it has no limit. */
  async getLimit(): Promise<readonly string[] | undefined> {
    return this.#parts.permissions.limitOf(this.#call, this);
  }

  /** Asks RBAC, in the request's scope unless `options` names another. */
  async can(name: ItemName, params?: object, options?: { scope?: ScopePath | null }): Promise<boolean> {
    if (options != null) checkKeys(options, ['scope']);
    return this.check(name, params, options?.scope);
  }

  /** Whether there may be a record for which `can` holds. A rule that is code counts as one that may pass. */
  canSome(name: ItemName, options?: Own<ConditionOptions>): Promise<boolean> {
    return this.#parts.permissions.filter(this.#call, this, options, (filters, all) => filters.canSome(name, all));
  }

  /** `rbac.condition`, in the request's scope and within the identity's limit, like the three below. */
  condition(name: ItemName, options?: Own<ConditionOptions>): Promise<Condition> {
    return this.#parts.permissions.filter(this.#call, this, options, (filters, all) => filters.condition(name, all));
  }

  /**
   * Narrows a select, an update or a delete to the rows on which the user has the item.
   *
   * @example
   * const query = await user.filterQuery(tasks.createQueryBuilder('task'), 'task.read');
   */
  filterQuery<Query extends AnyQuery>(
    query: Query,
    name: ItemName,
    params?: object,
    options?: Own<FilterQueryOptions>,
  ): Promise<Query> {
    return this.#parts.permissions.filter(this.#call, this, options, (filters, all) =>
      filters.filterQuery(query, name, params, all),
    );
  }

  /** The same filter as the `where` of TypeORM's find options. */
  findWhere<Entity extends ObjectLiteral>(
    repository: Repository<Entity>,
    name: ItemName,
    options?: Own<FindWhereOptions<Entity>>,
  ): Promise<FindOptionsWhere<Entity>[]> {
    return this.#parts.permissions.filter(this.#call, this, options, (filters, all) =>
      filters.findWhere(repository, name, all),
    );
  }

  /** What the user may do, as JSON for `createAbilities` in the browser. */
  abilities(options?: Own<AbilitiesOptions<ItemName>>): Promise<AbilitiesJson<ItemName>> {
    return this.#parts.permissions.filter(this.#call, this, options, (filters, all) => filters.abilities(all));
  }

  /** @internal `can`, without a promise if the answer is at hand. */
  check(name: ItemName, params?: object, scope?: ScopePath | null, isLimited?: boolean): Awaitable<boolean> {
    return this.#parts.permissions.check(this.#call, this, name, params, scope, isLimited);
  }

  /** @internal The scope that `rbac.scopeOf` gives, whatever record a guard has loaded. */
  routeScope(): Awaitable<ScopePath | null> {
    return this.#parts.permissions.routeScope(this.#call, this);
  }

  /** @internal Makes the scope of a record that a guard has loaded the request's. */
  adoptScope(found: unknown): ScopePath {
    return this.#parts.permissions.adoptScope(this.#call, this, found);
  }

  /**
   * Signs the user in, and remembers them for `durationSeconds` if given. `false` if `beforeLogin` refused. If it throws,
   * it has signed nobody in.
   */
  async login(identity: Identity & object, durationSeconds: number = 0): Promise<boolean> {
    aDuration(durationSeconds, 'login(): durationSeconds');
    return this.#parts.signIn.login(this.#call, identity, durationSeconds, (chosen) => this.#choose(chosen));
  }

  /**
   * The whole of a password login: the throttle, the same answer for an unknown user, the upgrade of an old hash, and
   * `login()`. `null` if the name or password is wrong, or `beforeLogin` refused. Over the limit it throws a 429.
   *
   * @example
   * if (!(await user.loginWithPassword(body.email, body.password))) throw new UnauthorizedException();
   */
  async loginWithPassword(name: unknown, password: unknown, durationSeconds: number = 0): Promise<Identity | null> {
    aDuration(durationSeconds, 'loginWithPassword(): durationSeconds');
    const { accounts, signIn } = this.#parts;
    const identity = await accounts.requirePasswords('loginWithPassword()').check.byName(this.#call, name, password);
    const isIn =
      identity &&
      (await signIn.login(this.#call, identity, durationSeconds, (chosen) => this.#choose(chosen), 'password'));
    return isIn ? (identity as Identity) : null;
  }

  /** `loginWithPassword()` without the login, for an app that issues its own tokens. */
  async verifyPassword(name: unknown, password: unknown): Promise<Identity | null> {
    return (await this.#parts.accounts
      .requirePasswords('verifyPassword()')
      .verify(this.#call, name, password)) as Identity | null;
  }

  /** Whether this is the user's password. If so, `@RecentPassword()` passes for a while. It is throttled like a login. */
  async confirmPassword(password: unknown): Promise<boolean> {
    return this.#parts.accounts.requirePasswords('confirmPassword()').confirm(this.#call, this, password);
  }

  /** The duration of this browser's remember-me cookie for the user, or 0. Pass it to `login()` to keep it. */
  get rememberedSeconds(): number {
    const cookie = isHttp(this.#call) ? this.#parts.logins.of(this.#call).inCookie : undefined;
    return cookie && !this.isGuest && String(cookie.id) === String(this.id) ? cookie.duration : 0;
  }

  /** Lists and ends the user's sign-ins. It needs `user.devices`. */
  get devices(): UserDevices {
    return this.#parts.accounts.devicesOf(this.#call, this);
  }

  /** Destroys the HTTP session and deletes the cookies. `false` if `beforeLogout` refused. Throws if it cannot. */
  async logout(): Promise<boolean> {
    return this.#parts.signOut.logout(this.#call, this.#identity, (chosen) => this.#choose(chosen));
  }

  /** Signs the token's user in for this request alone. `null`, and no change, if the token is refused. */
  async loginByAccessToken(token: string): Promise<Identity | null> {
    const before = this.#chosen;
    const adopt = (identity: object | null): void => (identity ? this.#choose(identity) : void (this.#chosen = before));
    return (await this.#parts.identification.byAccessToken(this.#call, token, undefined, adopt)) ? this.identity : null;
  }

  /** Changes the identity for this request alone, without hooks, session or cookies. */
  setIdentity(identity: (Identity & object) | null): void {
    this.#choose(identity);
  }

  /** Ends the request by throwing: a page navigation is sent to `loginUrl`, anything else gets 401. */
  loginRequired(): never {
    return this.#parts.redirects.toLogin(this.#call);
  }

  /** @internal Finds the identity, at most once. The getters tell the truth only after this. */
  load(): Awaitable<this> {
    if (this.#chosen !== undefined || this.#identity) return this.#checked();
    if (this.#search) return this.#search;
    const kind = HttpSession.find(this.#call) ? 'with-session' : 'without-session';
    if (this.#searched === kind || this.#searched === 'with-session') return this;

    const finish = (): this => {
      this.#searched = kind;
      this.#search = undefined;
      return this.#checked();
    };
    const search = this.#parts.identification.identify(this.#call, (identity) => (this.#found = identity));
    return isPending(search) ? (this.#search = search.then(finish)) : finish();
  }

  /** @internal */
  isOf(parts: WebUserParts): boolean {
    return this.#parts === parts;
  }

  // `request.user` is read each time, because one of the app's guards may set it after we first looked.
  get #identity(): object | null {
    return this.#chosen === undefined ? this.#call.request?.user || this.#found : this.#chosen;
  }

  #checked(): this {
    const identity = this.#identity;
    if (identity) this.#parts.identities.idOf(identity);
    return this;
  }

  #choose(identity: object | null): void {
    if (identity != null) this.#parts.identities.idOf(identity);
    this.#chosen = identity ?? null;
  }
}
