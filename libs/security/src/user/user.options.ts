import type { ExecutionContext, Type } from '@nestjs/common';
import { checkCookieOptions, type CookieOptions } from '../http/cookie.options.js';
import { isOwnHeader } from '../http/http-request.js';
import {
  aBoolean,
  aFunction,
  aListOf,
  anInteger,
  aShape,
  badOption,
  isRecord,
  must,
  orLiteral,
  type Check,
} from '../support/option-checks.js';
import type { IdentityLimit } from '../rbac/model/identity-limit.js';
import type { Awaitable, Untyped } from '../support/untyped.js';
import { checkDevicesOptions, type DevicesOptions } from './devices/devices.options.js';
import { checkPasswordsOptions, type PasswordsOptions } from './passwords/passwords.options.js';
import { aUrl } from './return-url.js';
import type { SignInStore } from './store/sign-in-store.interface.js';
import { aSignInStore, STORE_CHOICES } from './store/store.options.js';

/**
 * Finds the app's users. Give nothing for one who is deleted or blocked: that ends their sessions.
 *
 * @example
 * findIdentity(id: number) {
 *   return this.users.findOneBy({ id });
 * }
 */
export interface IdentityProvider<Identity = Untyped> {
  /** `id` is the string or number that the identity had at login; a bigint comes back as a string. */
  findIdentity(id: Untyped): Awaitable<Identity | null | undefined>;
  /**
   * Turns on access tokens. It may throw what jsonwebtoken, @nestjs/jwt or jose throw for a bad token. `source` is given
   * only if `user.accessTokenFrom` is set.
   */
  findIdentityByAccessToken?(token: string, source?: AccessTokenSource): Awaitable<Identity | null | undefined>;
  /** For `user.passwords`. `name` is as it was typed: a string of 1 to 320 characters. */
  findIdentityByName?(name: string): Awaitable<Identity | null | undefined>;
  /** For `user.passwords`: stores a stronger hash of the same password, if the stored one is still `oldHash`. */
  updatePasswordHash?(identity: Identity, hash: string, oldHash: string): unknown;
}

/** `Authorization: Bearer`, the user name of `Authorization: Basic`, or the whole of another header. */
export type AccessTokenSource = 'bearer' | 'basic' | { header: string };

export interface LogoutEvent<Identity = Untyped> {
  identity: Identity;
  request: Untyped;
}

export interface LoginEvent<Identity = Untyped> extends LogoutEvent<Identity> {
  /** `login()`, the remember-me cookie or an access token. */
  via: 'login' | 'cookie' | 'token';
  /** Seconds for which the user is remembered; 0 if not. */
  duration: number;
}

export interface UserOptions {
  /** An injectable class or an object. Needed for `login()`; not when something else sets `request.user`. */
  identityProvider?: Type<IdentityProvider> | IdentityProvider;
  /** Where a denied guest's browser is sent. Without it they get 401. */
  loginUrl?: string;
  /** The `returnUrl` when none is stored. Default `/`. */
  homeUrl?: string;
  /** Default: the identity's `id`, else `sub`, else `userId`. */
  idOf?: (identity: Untyped) => string | number | bigint;
  /** Default: the identity's `authKey`. Changing the key ends the user's sessions and cookies. */
  authKeyOf?: (identity: Untyped) => string | null | undefined;
  /** The items or the tenant to which an identity, such as an API key's, is limited; `undefined` for no limit. */
  limitOf?: (identity: Untyped) => Awaitable<IdentityLimit | undefined>;
  /** Where an access token is looked for, in order. Default `['bearer']`. */
  accessTokenFrom?: readonly AccessTokenSource[];
  /** Finds who sent a WebSocket or microservice message; nothing for a guest. */
  identifyMessage?: (context: ExecutionContext) => unknown;
  /** Lets `login(identity, seconds)` set a remember-me cookie. Default `false`. */
  enableAutoLogin?: boolean;
  /** Extends the remember-me cookie from time to time while the user is active. Default `true`. */
  autoRenewCookie?: boolean;
  /** The remember-me cookie; its default name is `_identity`. */
  identityCookie?: CookieOptions;
  /** Seconds without activity after which a session's sign-in ends. */
  authTimeout?: number;
  /** Seconds after `login()` at which the sign-in ends, remembered or not. */
  absoluteAuthTimeout?: number;
  /** Holds the devices, the counts of password attempts and the unused account tokens, for all instances. */
  store?: SignInStore;
  /** Records each login, so that it can be listed, and ended on the server. */
  devices?: DevicesOptions | boolean;
  /** Turns on `loginWithPassword()`, its throttle and `@RecentPassword()`. */
  passwords?: PasswordsOptions | boolean;
  /** Default: the identity's `passwordHash`, else `password_hash`. `null` for a user who has no password. */
  passwordHashOf?: (identity: Untyped) => string | null;
  /** Default: the identity's `email`. Changing it ends the user's account tokens. */
  emailOf?: (identity: Untyped) => string | null | undefined;
  /** Returning `false` refuses the login. */
  beforeLogin?: (event: LoginEvent) => Awaitable<boolean | void>;
  afterLogin?: (event: LoginEvent) => unknown;
  /** Returning `false` refuses the logout. */
  beforeLogout?: (event: LogoutEvent) => Awaitable<boolean | void>;
  afterLogout?: (event: LogoutEvent) => unknown;
}

export const anIdentityProvider = must(
  'a class or an object with a findIdentity(id) method',
  (value) => isRecord(value) && typeof value.findIdentity === 'function',
);

const anAccessTokenSource = must(
  '"bearer", "basic", or a header of your own such as { header: "X-API-Key" }',
  (value) =>
    value === 'bearer' ||
    value === 'basic' ||
    (isRecord(value) && Object.keys(value).length === 1 && isOwnHeader(value.header)),
);

const shape = aShape<UserOptions>({
  identityProvider: (value, path) => typeof value === 'function' || anIdentityProvider(value, path),
  loginUrl: aUrl,
  homeUrl: aUrl,
  idOf: aFunction,
  authKeyOf: aFunction,
  limitOf: aFunction,
  accessTokenFrom: aListOf(anAccessTokenSource),
  identifyMessage: aFunction,
  enableAutoLogin: aBoolean,
  autoRenewCookie: aBoolean,
  identityCookie: checkCookieOptions,
  authTimeout: anInteger(1),
  absoluteAuthTimeout: anInteger(1),
  store: aSignInStore,
  devices: orLiteral(checkDevicesOptions, true, false),
  passwords: orLiteral(checkPasswordsOptions, true, false),
  passwordHashOf: aFunction,
  emailOf: aFunction,
  beforeLogin: aFunction,
  afterLogin: aFunction,
  beforeLogout: aFunction,
  afterLogout: aFunction,
});

export const checkUserOptions: Check = (value, path) => {
  shape(value, path);
  const options = value as UserOptions;
  const needy = (['enableAutoLogin', 'authTimeout', 'absoluteAuthTimeout', 'accessTokenFrom', 'store'] as const).find(
    (key) => options[key],
  );
  if (needy && !options.identityProvider) throw badOption(`${path}.${needy}`, `needs ${path}.identityProvider: set it`);
  const stored = (['devices', 'passwords'] as const).find((key) => options[key]);
  if (stored && !options.store) throw badOption(`${path}.${stored}`, `needs ${path}.store: set it to ${STORE_CHOICES}`);
};
