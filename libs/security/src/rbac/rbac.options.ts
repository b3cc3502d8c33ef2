import type { Type } from '@nestjs/common';
import {
  aBoolean,
  aFunction,
  aListOf,
  anInteger,
  aShape,
  type Check,
  isPlainObject,
  isRecord,
  must,
} from '../support/option-checks.js';
import type { Untyped } from '../support/untyped.js';
import { aYiiRbacCache } from '../yii/cache-flusher.js';
import type { YiiRbacCache } from '../yii/stores.interface.js';
import { checkRule } from './decision/rule-registry.js';
import type { RbacChange } from './model/change.js';
import { aNameLength, anItemName } from './model/identifiers.js';
import type { ScopePath } from './model/scope-path.js';
import type { RbacRule } from './model/rule.js';
import type { RbacPush } from './push.interface.js';
import { quote } from './rbac.error.js';
import type { RbacStore } from './store.interface.js';

/**
 * The `rbac` key of the module's options, and the argument of `new RbacService()`.
 *
 * @example
 * SecurityModule.forRoot({ secret, rbac: { rules: [AuthorRule], signedInRoles: ['reader'] } })
 */
export interface RbacOptions {
  /** Default: `typeOrmStore()`. */
  store?: RbacStore;
  /** Objects or injectable classes. */
  rules?: readonly (RbacRule | Type<RbacRule>)[];
  /** Held by everyone, guests included. */
  defaultRoles?: readonly string[];
  /** Held by guests only. */
  guestRoles?: readonly string[];
  /** Held by everyone but guests. */
  signedInRoles?: readonly string[];
  /** How long a change made elsewhere may go unseen. Default: 5,000; with 0, every check reads the store. */
  maxStalenessMs?: number;
  /** Tells other instances of changes at once: `redisPush()` or `postgresPush()`. */
  push?: RbacPush;
  /** The scope (tenant), or the path of scopes, in which the guards and `user.can()` check a request. */
  scopeOf?: (request: Untyped) => ScopePath | null | undefined | Promise<ScopePath | null | undefined>;
  /** By item, what its holders may hand out beyond what they hold: `{ recruiter: ['member'] }`. */
  grantable?: Readonly<Record<string, readonly string[]>>;
  /** Records every change, or refuses it. Without this, a database records them if it has the table. */
  history?: boolean;
  /** The most roles of its own that a tenant may define. Default: 200. */
  maxRolesPerTenant?: number;
  /** The most tenants whose own roles are kept in memory. Default: 20,000. */
  maxCachedTenants?: number;
  /** Called in order for each change that this instance has committed. An error is logged. */
  onChange?: (change: RbacChange) => unknown;
  /** The most users whose assignments are kept in memory. Default: 100,000. */
  maxCachedUsers?: number;
  /** How long to wait for a read before answering 503. Default: 3,000. */
  timeoutMs?: number;
  /** How long a change waits for other writers before it is given up. Default: 30,000. */
  lockTimeoutMs?: number;
  /** The longest name that a new item or rule may have, up to 255. Default: the store's option of this name, or 64. */
  maxNameLength?: number;
  /** A Yii app reads the same tables, so a rule without a `phpClass` is warned of. Default: whether `yii` is set. */
  sharedWithYii?: boolean;
  /** Where Yii's `DbManager` caches the policy, such as `yiiFileCache(path)`. It is flushed after each change. */
  yiiCache?: YiiRbacCache | readonly YiiRbacCache[];
}

const A_DAY = 86_400_000;
const names = aListOf(anItemName);

const withMethods = (expected: string, ...methods: string[]): Check =>
  must(expected, (value) => isRecord(value) && methods.every((method) => typeof value[method] === 'function'));

export const checkRbacOptions: Check = aShape<RbacOptions>({
  store: withMethods(
    'a store, such as typeOrmStore(), memoryStore() or fileStore(path)',
    ...['readHierarchy', 'readAssignments', 'countAssignments', 'readUserIds', 'transaction'],
  ),
  rules: aListOf((rule, path) => {
    // A class is checked once there is an instance.
    if (typeof rule !== 'function') checkRule(rule, path);
  }),
  defaultRoles: names,
  guestRoles: names,
  signedInRoles: names,
  maxStalenessMs: anInteger(0, A_DAY),
  push: withMethods('a channel, such as redisPush(client) or postgresPush()', 'open', 'publish', 'close'),
  scopeOf: aFunction,
  grantable(lists, path) {
    must('an object whose keys are item names', isPlainObject)(lists, path);
    for (const [holder, list] of Object.entries(lists as object)) names(list, `${path}[${quote(holder)}]`);
  },
  history: aBoolean,
  maxRolesPerTenant: anInteger(0, 10_000),
  maxCachedTenants: anInteger(1, 10_000_000),
  onChange: aFunction,
  maxCachedUsers: anInteger(1, 10_000_000),
  timeoutMs: anInteger(1, A_DAY),
  lockTimeoutMs: anInteger(1, A_DAY),
  maxNameLength: aNameLength,
  sharedWithYii: aBoolean,
  yiiCache: aYiiRbacCache,
});
