import type { FindOptionsWhere, ObjectLiteral, Repository } from 'typeorm';
import { isHttp, type Call } from '../http/call.js';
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
import type { IdentityLimit } from '../rbac/model/identity-limit.js';
import type { ScopePath } from '../rbac/model/scope-path.js';
import type { ItemName } from '../rbac/policy/define-policy.js';
import type { ScopedRbac } from '../rbac/tenants/scoped-rbac.js';
import { anInteger } from '../support/option-checks.js';
import type { Awaitable, Untyped } from '../support/untyped.js';
import type { UserDevices } from './devices/user-devices.js';
import { isSameId } from './logins/stored-login.js';
import { RequestIdentity } from './request-identity.js';
import { A_DAY } from './timeouts.js';
import type { WebUserParts } from './web-user-parts.js';

/** The identity and its limit are the request's. */
type Own<Options> = Omit<Options, 'identity' | 'limit'>;

const aDuration = anInteger(0, 100 * 365 * A_DAY);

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
  readonly #identity: RequestIdentity<this>;

  /** @internal */
  constructor(call: Call, parts: WebUserParts) {
    this.#call = call;
    this.#parts = parts;
    this.#identity = new RequestIdentity(call, parts, this);
  }

  get identity(): Identity | null {
    return this.#identity.current as Identity | null;
  }

  /** `null` for a guest. */
  get id(): UserId | null {
    const identity = this.#identity.current;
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
  async getLimit(): Promise<IdentityLimit | undefined> {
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
  useRecordScope(found: unknown): ScopePath {
    return this.#parts.permissions.useRecordScope(this.#call, found);
  }

  /**
   * Signs the user in, and remembers them for `durationSeconds` if given. `false` if `beforeLogin` refused. If it throws,
   * it has signed nobody in.
   */
  async login(identity: Identity & object, durationSeconds: number = 0): Promise<boolean> {
    aDuration(durationSeconds, 'login(): durationSeconds');
    return this.#parts.signIn.login(this.#call, identity, durationSeconds, (chosen) => this.#identity.choose(chosen));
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
    const identity = await accounts.requirePasswords('loginWithPassword()').identify(this.#call, name, password);
    const isIn =
      identity &&
      (await signIn.login(
        this.#call,
        identity,
        durationSeconds,
        (chosen) => this.#identity.choose(chosen),
        'password',
      ));
    return isIn ? (identity as Identity) : null;
  }

  /** `loginWithPassword()` without the login, for an app that issues its own tokens. */
  async verifyPassword(name: unknown, password: unknown): Promise<Identity | null> {
    const passwords = this.#parts.accounts.requirePasswords('verifyPassword()');
    return (await passwords.verify(this.#call, name, password)) as Identity | null;
  }

  /** Whether this is the user's password. If so, `@RecentPassword()` passes for a while. It is throttled like a login. */
  async confirmPassword(password: unknown): Promise<boolean> {
    return this.#parts.accounts.requirePasswords('confirmPassword()').confirm(this.#call, this, password);
  }

  /** The duration of this browser's remember-me cookie for the user, or 0. Pass it to `login()` to keep it. */
  get rememberedSeconds(): number {
    const cookie = isHttp(this.#call) ? this.#parts.logins.of(this.#call).inCookie : undefined;
    return cookie && !this.isGuest && isSameId(cookie.id, this.id!) ? cookie.duration : 0;
  }

  /** Lists and ends the user's sign-ins. It needs `user.devices`. */
  get devices(): UserDevices {
    return this.#parts.accounts.devicesOf(this.#call, this);
  }

  /** Destroys the HTTP session and deletes the cookies. `false` if `beforeLogout` refused. Throws if it cannot. */
  async logout(): Promise<boolean> {
    return this.#parts.signOut.logout(this.#call, this.#identity.current, (chosen) => this.#identity.choose(chosen));
  }

  /** Signs the token's user in for this request alone. `null`, and no change, if the token is refused. */
  async loginByAccessToken(token: string): Promise<Identity | null> {
    return (await this.#identity.chooseByToken(token)) ? this.identity : null;
  }

  /** Changes the identity for this request alone, without hooks, session or cookies. */
  setIdentity(identity: (Identity & object) | null): void {
    this.#identity.choose(identity);
  }

  /** Ends the request by throwing: a page navigation is sent to `loginUrl`, anything else gets 401. */
  loginRequired(): never {
    return this.#parts.redirects.toLogin(this.#call);
  }

  /** @internal Finds the identity, at most once. The getters tell the truth only after this. */
  load(): Awaitable<this> {
    return this.#identity.load();
  }

  /** @internal */
  isOf(parts: WebUserParts): boolean {
    return this.#parts === parts;
  }
}
