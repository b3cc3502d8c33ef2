import type { Signer } from '../crypto/keyring.js';
import type { HttpCall } from '../http/call.js';
import type { OwnCookie } from '../http/cookies.js';
import { HttpSession } from '../http/session/http-session.js';
import type { YiiSettings } from '../http/yii.options.js';
import { SteadyCache } from '../support/steady-cache.js';
import { readYiiCookie, writeYiiCookie } from '../yii/yii-cookie.js';
import type { CsrfErrorCode } from './csrf.error.js';
import type { SecretOwner } from './secret-owner.js';

export interface StoredSecret {
  secret: Uint8Array;
  /** Whether this app issued the secret to `owner`. Until then it is only the client's word. */
  isIssuedTo(owner: SecretOwner): boolean;
}

/** Keeps the one secret of which all of a browser's tokens are maskings. */
export interface SecretStorage {
  /** The cause to report when `isIssuedTo` says no. */
  readonly notIssued: CsrfErrorCode;
  /** At least one. There are more if another app, path or domain has a cookie of the same name and form. */
  read(call: HttpCall): StoredSecret[] | CsrfErrorCode;
  write(call: HttpCall, secret: Buffer, owner: SecretOwner): void;
  clear(call: HttpCall): void;
}

interface CookieFormat {
  /** If not, one that a subdomain has planted cannot be told from the browser's own. */
  readonly namesOwner: boolean;
  encode(secret: Buffer, owner: SecretOwner): string;
  decode(value: string): StoredSecret | undefined;
}

/** `secret.signature`. The signature also covers the owner, who is not in the cookie. */
export function signedFormat(signer: Signer): CookieFormat {
  // An HMAC costs more than the rest of a check, and a browser sends the same cookie each time.
  const verified = new SteadyCache<StoredSecret>();

  function unverified(value: string): StoredSecret | undefined {
    if (!/^[\w-]{32}\.[\w-]{43}$/.test(value)) return undefined;
    const text = value.slice(0, 32);
    const secret = Buffer.from(text);
    const isIssuedTo = (owner: SecretOwner): boolean => {
      if (!signer.verify(text + owner, value.slice(33))) return false;
      verified.offer(value, () => knownSecret(secret, owner));
      return true;
    };
    return { secret, isIssuedTo };
  }

  return {
    namesOwner: true,
    encode: (secret, owner) => `${secret.toString()}.${signer.sign(secret.toString() + owner)}`,
    decode: (value) => verified.get(value) ?? unverified(value),
  };
}

const knownSecret = (secret: Buffer, issuedTo: SecretOwner): StoredSecret => ({
  // A copy, as a Buffer would keep the whole pool that it was cut from in memory.
  secret: new Uint8Array(secret),
  isIssuedTo: (owner) => owner === issuedTo,
});

/** Yii's cookie has no room for an owner. */
export function yiiFormat(name: string, { cookieValidationKey, macHash }: YiiSettings): CookieFormat {
  return {
    namesOwner: false,
    encode: (secret) => writeYiiCookie(name, secret, cookieValidationKey, macHash),
    decode(value) {
      const secret = readYiiCookie(name, value, cookieValidationKey, macHash);
      return secret?.length === 32 ? { secret, isIssuedTo: () => true } : undefined;
    },
  };
}

export function cookieStorage(cookie: OwnCookie, format: CookieFormat): SecretStorage {
  return {
    notIssued: 'CSRF_COOKIE_INVALID',
    read(call) {
      const values = cookie.values(call);
      const secrets = values.map((value) => format.decode(value)).filter((secret) => secret !== undefined);
      if (secrets.length === 0) return values.some(Boolean) ? 'CSRF_COOKIE_INVALID' : 'CSRF_COOKIE_MISSING';
      if (secrets.length === 1) return secrets;
      // The same value twice is a copy that someone has set for another path or domain.
      return format.namesOwner && new Set(values).size === values.length ? secrets : 'CSRF_COOKIE_REPEATED';
    },
    write: (call, secret, owner) => cookie.write(call, format.encode(secret, owner)),
    clear: (call) => cookie.clear(call),
  };
}

const SESSION_KEY = 'securityCsrf';

export const sessionStorage: SecretStorage = {
  notIssued: 'CSRF_TOKEN_MISMATCH',
  read(call) {
    const stored = sessionOf(call).get(SESSION_KEY) as { secret: string; holder: SecretOwner } | undefined;
    if (!stored) return 'CSRF_SESSION_MISSING';
    return [{ secret: Buffer.from(stored.secret), isIssuedTo: (owner) => owner === stored.holder }];
  },
  write: (call, secret, owner) => sessionOf(call).set(SESSION_KEY, { secret: secret.toString(), holder: owner }),
  clear: (call) => HttpSession.find(call)?.delete(SESSION_KEY),
};

const sessionOf = (call: HttpCall): HttpSession => HttpSession.require(call, 'csrf.storage "session"');
