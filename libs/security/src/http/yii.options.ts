import { aBoolean, anInteger, aShape, aText, isRecord, must, oneOf, type Check } from '../support/option-checks.js';
import type { YiiSessionStore } from '../yii/stores.interface.js';
import { checkCookieOptions, type CookieOptions } from './cookie.options.js';

/** The Yii app's `session` component, and the names under which its `user` component keeps a login there. */
export interface YiiSessionOptions {
  /** `yiiFileSession(savePath)`, `yiiDbSession()` or `yiiRedisSession(client, options)`. */
  store: YiiSessionStore;
  /** The session's `name`, by default `PHPSESSID`, and its `cookieParams`. The name gets no prefix. */
  cookie?: CookieOptions;
  /** `cookieParams['lifetime']`, in seconds. Default 0: until the browser closes. */
  cookieLifetime?: number;
  /** PHP's `session.serialize_handler`. Default `'php'`. */
  serializeHandler?: 'php' | 'php_serialize';
  /** Default `__id`. */
  idParam?: string;
  /** Default `__authKey`. */
  authKeyParam?: string;
  /** Default `__expire`. */
  authTimeoutParam?: string;
  /** Default `__absoluteExpire`. */
  absoluteAuthTimeoutParam?: string;
  /** Default `__returnUrl`. */
  returnUrlParam?: string;
}

export interface YiiOptions {
  /** The `cookieValidationKey` of the Yii app's `request` component. `undefined` stops start-up. */
  cookieValidationKey: string | undefined;
  /** Also accepts form tokens masked as Yii did before 2.0.12. Default `false`. */
  legacyTokens?: boolean;
  /** Shares PHP's session, so that a login, a logout and the return URL hold in both apps. */
  session?: YiiSessionOptions;
}

/** With the digest of the Yii app's signatures, which is `crypto.macHash`. */
export type YiiSettings = YiiOptions & { cookieValidationKey: string; macHash?: string };

const aSessionKey = must('a name without "|"', (value) => typeof value === 'string' && /^[^|]+$/.test(value));

const checkSessionOptions = aShape<YiiSessionOptions>(
  {
    store: must(
      'yiiFileSession(savePath), yiiDbSession() or yiiRedisSession(client, options)',
      (store) =>
        isRecord(store) && ['read', 'create', 'update', 'delete'].every((key) => typeof store[key] === 'function'),
    ),
    cookie: checkCookieOptions,
    cookieLifetime: anInteger(0),
    serializeHandler: oneOf('php', 'php_serialize'),
    idParam: aSessionKey,
    authKeyParam: aSessionKey,
    authTimeoutParam: aSessionKey,
    absoluteAuthTimeoutParam: aSessionKey,
    returnUrlParam: aSessionKey,
  },
  ['store'],
);

export const checkYiiOptions: Check = aShape<YiiOptions>(
  { cookieValidationKey: aText, legacyTokens: aBoolean, session: checkSessionOptions },
  ['cookieValidationKey'],
);
