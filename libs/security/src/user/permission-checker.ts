import type { Call } from '../http/call.js';
import type { CheckOptions } from '../rbac/decision/decide.js';
import type { Filters } from '../rbac/filter/filters.js';
import { checkKeys } from '../rbac/model/arguments.js';
import { type UserId, userKeyOrGuest } from '../rbac/model/identifiers.js';
import { checkLimit, type IdentityLimit } from '../rbac/model/identity-limit.js';
import { distinctPath, type PathKey, type ScopePath } from '../rbac/model/scope-path.js';
import type { RbacOptions } from '../rbac/rbac.options.js';
import type { RbacService } from '../rbac/rbac.service.js';
import { ScopedRbac } from '../rbac/tenants/scoped-rbac.js';
import { andThen } from '../support/awaitable.js';
import { isRecord } from '../support/option-checks.js';
import { ConfigurationError } from '../support/security.error.js';
import type { Awaitable, Untyped } from '../support/untyped.js';
import { asClientError, requestScope } from './request-scope.js';

interface Asker {
  id: UserId | null;
  identity: unknown;
}

type ScopeOf = NonNullable<RbacOptions['scopeOf']>;
type Limit = IdentityLimit | undefined;

// The app's functions may run a query, so each is asked once for an identity.
declare module '../http/call.js' {
  interface Call {
    /** @internal An app that is mounted in another gets the same request, and has its own limits. */
    limits?: { of: PermissionChecker; byIdentity: Map<unknown, Awaitable<Limit>> };
  }

  interface RouteState {
    /** @internal */
    scopes?: Map<unknown, ReturnType<ScopeOf>>;
    /** @internal The scope of the record that a guard loaded; `null` once two records have had different ones. */
    recordScope?: PathKey;
  }
}

/** Puts a request's questions to RBAC: in its scope, within its identity's limit, and with one read of the store. */
export class PermissionChecker {
  constructor(
    private readonly rbac: RbacService,
    private readonly scopeOf: RbacOptions['scopeOf'],
    private readonly findLimit?: (identity: Untyped) => Awaitable<Limit>,
  ) {}

  /** A question whose yes would deny the request is not `limited`: a narrow key must not escape its user's ban. */
  check(
    call: Call,
    user: Asker,
    name: string,
    params?: object,
    scope?: ScopePath | null,
    limited: boolean = true,
  ): Awaitable<boolean> {
    const { id } = user;
    return andThen(this.optionsFor(call, user, scope, limited), (options) =>
      this.rbac.decide(id, name, params, options, call),
    );
  }

  /** Asks about many records at once. The request's identity and limit replace any in `options`. */
  async filter<Options extends Pick<CheckOptions, 'scope'>, T>(
    call: Call,
    user: Asker,
    options: Options | undefined,
    ask: (filters: Filters, options: Options) => Promise<T>,
  ): Promise<T> {
    if (options !== undefined && !isRecord(options)) checkKeys(options, ['scope']);
    const filters = this.rbac.filters(user.id, call);
    return ask(filters, { ...options!, ...(await this.optionsFor(call, user, options?.scope)) });
  }

  /** The options of a check in this request. */
  optionsFor(call: Call, user: Asker, scope?: ScopePath | null, limited: boolean = true): Awaitable<CheckOptions> {
    const { identity } = user;
    return andThen(scope === undefined ? this.#scope(call, user) : scope, (found) => {
      const options = { identity, scope: requestScope(call, found) };
      if (!limited || !this.findLimit) return options;
      return andThen(this.limitOf(call, { identity }), (limit) => ({ ...options, limit }));
    });
  }

  limitOf(call: Call, { identity }: Pick<Asker, 'identity'>): Awaitable<Limit> {
    if (!this.findLimit || identity == null) return undefined;
    if (call.limits?.of !== this) call.limits = { of: this, byIdentity: new Map() };
    const limits = call.limits.byIdentity;
    if (!limits.has(identity)) limits.set(identity, andThen(this.findLimit(identity), checkFoundLimit));
    return limits.get(identity);
  }

  /** What `scopeOf` gives. A guard checks there, so that its answer never depends on which guards ran before it. */
  routeScope(call: Call, { identity }: Asker): Awaitable<ScopePath | null> {
    if (!this.scopeOf || !call.request) return null;
    // A middleware does not see the route's parameters yet, so what it finds must not be kept for the guards.
    if (!call.context) return andThen(this.scopeOf(call.request.native), (scope) => scope ?? null);
    const scopes = (call.route.scopes ??= new Map<unknown, ReturnType<ScopeOf>>());
    if (!scopes.has(identity)) scopes.set(identity, this.scopeOf(call.request.native));
    return andThen(scopes.get(identity), (scope) => scope ?? null);
  }

  /** Takes the scope of a record that a guard has loaded, for that check and for the handler. */
  useRecordScope(call: Call, found: unknown): ScopePath {
    const scope = requestScope(call, found);
    if (scope === null) {
      const message = `The scope function of a route gave ${String(found)}. It must give the record's scope, or throw if there is no record.`;
      throw new ConfigurationError('ACCESS_SCOPE_MISSING', message);
    }
    // The fields of a GraphQL request share one call, and one field's record says nothing of the others.
    if (call.context?.getType<string>() === 'graphql') return scope;
    const { route } = call;
    const agrees = route.recordScope === undefined || JSON.stringify(route.recordScope) === JSON.stringify(scope);
    route.recordScope = agrees ? scope : null;
    return scope;
  }

  /** The request's user as the actor, in the request's scope and within the identity's limit. */
  rbacFor(call: Call, user: Asker): ScopedRbac {
    return new ScopedRbac(() => {
      const id = userKeyOrGuest(user.id);
      return andThen(this.optionsFor(call, user), ({ scope, limit }) => ({
        rbac: this.rbac.actingAs({ id, delegated: true, limit }),
        path: asClientError(() => distinctPath(scope)),
      }));
    });
  }

  #scope(call: Call, user: Asker): Awaitable<ScopePath | null> {
    const { recordScope } = call.route;
    if (recordScope === null) {
      const message =
        'This request concerns records in different scopes. Name the scope: user.can(name, params, { scope }).';
      throw new ConfigurationError('ACCESS_SCOPE_AMBIGUOUS', message);
    }
    return recordScope ?? this.routeScope(call, user);
  }
}

/** A bad limit is the app's mistake here, and not the client's. */
function checkFoundLimit(limit: unknown): Limit {
  try {
    return checkLimit(limit);
  } catch (error) {
    throw new ConfigurationError(
      'CONFIG_INVALID_OPTION',
      `user.limitOf gave no valid limit. ${(error as Error).message}`,
    );
  }
}
