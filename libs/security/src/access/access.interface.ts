import type { Abstract, ExecutionContext, Type } from '@nestjs/common';
import type { ScopePath } from '../rbac/model/scope-path.js';
import type { ItemName } from '../rbac/policy/define-policy.js';
import type { Awaitable, Untyped } from '../support/untyped.js';
import type { WebUser } from '../user/web-user.js';

/** What callbacks and resolvers are told about the request. */
export interface AccessContext<Request = Untyped, Identity = Untyped> {
  /** The adapter's request; `undefined` for a WebSocket or microservice message. */
  request: Request;
  response: Untyped;
  /** The route's parameters, a GraphQL field's arguments or a message's payload. */
  input: Untyped;
  user: WebUser<Identity>;
  /** The rule being tried, or the one that denied. Absent for `@Permission`, and when no rule matched. */
  rule?: AccessRule;
  /** The handler's method name. */
  action: string;
  /** The `@Controller()` path, such as `admin/post`; for a resolver or a gateway, the name of its class. */
  controller: string;
  executionContext: ExecutionContext;
}

/**
 * Loads what RBAC rules need to know. The handler gets the result from `@AccessParams()`.
 *
 * @example
 * class LoadPost implements ParamsResolver {
 *   async resolve({ input }: AccessContext) {
 *     return { post: await this.posts.get(input.id) };
 *   }
 * }
 */
export interface ParamsResolver {
  resolve(context: AccessContext): Awaitable<object>;
}

/** The `params` for RBAC rules: as they are, from a function, or from an injectable resolver. */
export type ParamsSource =
  Type<ParamsResolver> | ((context: AccessContext) => Awaitable<object>) | ParamsResolver | Record<string, Untyped>;

export interface PermissionOptions {
  /**
   * The scope of the record that the params hold, for a route whose URL names no tenant. It becomes the request's scope,
   * so `user.can` and `user.rbac` in the handler follow it.
   */
  scope?: (params: Untyped, context: AccessContext) => Awaitable<ScopePath>;
}

/** Answers a denied request, by throwing or by sending a response. If it does neither, the usual denial follows. */
export type DenyCallback = (context: AccessContext) => unknown;

/** A rule matches when all its conditions do. A condition that is absent or empty matches every request. */
export interface AccessRule {
  allow: boolean;
  /** Method names, exactly. */
  actions?: readonly string[];
  /** `@Controller()` paths, with `*` wildcards; or classes, which cover their subclasses. */
  controllers?: readonly (string | Type | Abstract<unknown>)[];
  /** `?` is a guest and `@` a signed-in user; any other name is checked with RBAC. One match is enough. */
  // eslint-disable-next-line @typescript-eslint/no-redundant-type-constituents -- ItemName narrows in an app that registers its policy.
  roles?: readonly ('?' | '@' | ItemName)[];
  /** Joins `roles`. */
  permissions?: readonly ItemName[];
  roleParams?: ParamsSource;
  /** Addresses, prefixes such as `192.168.*`, CIDR ranges, or `*`. */
  ips?: readonly string[];
  /** HTTP methods; `GET` covers `HEAD`. */
  verbs?: readonly string[];
  matchCallback?: (context: AccessContext & { rule: AccessRule }) => Awaitable<boolean>;
  denyCallback?: DenyCallback;
}

export interface AccessRulesOptions {
  /** The actions that the rules apply to, with `*` wildcards. Default: all. */
  only?: readonly string[];
  /** The actions that they do not apply to. It wins over `only`. */
  except?: readonly string[];
  denyCallback?: DenyCallback;
}

/** Why a request was denied. It goes to the log and to `access.onDenied`, never to the client. */
export interface AccessDenial {
  kind: 'rule' | 'no-rule-matched' | 'permission' | 'undeclared';
  /** A sentence that names the deciding rule and where it is declared. */
  reason: string;
  /** For the kind `rule`: its position in its list, from 0. */
  ruleIndex?: number;
  /** For the kind `permission`. */
  permission?: string;
  context: AccessContext;
}

export interface AccessOptions {
  /** Rules for every handler of the app. Its own rules must allow as well. */
  rules?: readonly AccessRule[];
  /** For a denial that has no callback nearer to it. */
  denyCallback?: DenyCallback;
  /** What happens on a route that no `@AccessRules`, `@Permission` or `@AllowAnyone` covers. Default `'allow'`. */
  unprotectedRoutes?: 'allow' | 'deny';
  /** Told of each denial. If it throws, that is logged and the denial stands. */
  onDenied?: (denial: AccessDenial) => unknown;
}
