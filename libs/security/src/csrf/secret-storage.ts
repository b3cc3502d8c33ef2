import type { Signer } from '../crypto/keyring.js';
import type { HttpCall } from '../http/call.js';
import type { OwnCookie } from '../http/cookies.js';
import { HttpSession } from '../http/http-session.js';
import type { YiiSettings } from '../http/yii.options.js';
import { readYiiCookie, writeYiiCookie } from '../yii/yii-cookie.js';
import type { CsrfErrorCode } from './csrf.error.js';
import { holderText, isSameHolder, type Holder } from './holder.js';
import { VerifiedCookies } from './verified-cookies.js';

export interface StoredSecret {
  secret: Uint8Array;
  /** Whether this app issued the secret to `holder`. Until then it is only the client's word. */
  isIssuedTo(holder: Holder): boolean;
}

/** Keeps the one secret of which all of a browser's tokens are maskings. */
export interface SecretStorage {
  /** The cause to report when `isIssuedTo` says no. */
  readonly notIssued: CsrfErrorCode;
  read(call: HttpCall): StoredSecret | CsrfErrorCode;
  write(call: HttpCall, secret: Buffer, holder: Holder): void;
  clear(call: HttpCall): void;
}

interface CookieFormat {
  encode(secret: Buffer, holder: Holder): string;
  decode(value: string): StoredSecret | undefined;
}

/** `secret.signature`. The signature also covers the holder, who is not in the cookie. */
export function signedFormat(signer: Signer): CookieFormat {
  const verified = new VerifiedCookies<StoredSecret>();

  function unverified(value: string): StoredSecret | undefined {
    if (!/^[\w-]{32}\.[\w-]{43}$/.test(value)) return undefined;
    const text = value.slice(0, 32);
    const secret = Buffer.from(text);
    const isIssuedTo = (holder: Holder): boolean => {
      if (!signer.verify(text + holderText(holder), value.slice(33))) return false;
      verified.offer(value, () => knownSecret(secret, holder));
      return true;
    };
    return { secret, isIssuedTo };
  }

  return {
    encode: (secret, holder) => `${secret.toString()}.${signer.sign(secret.toString() + holderText(holder))}`,
    decode: (value) => verified.get(value) ?? unverified(value),
  };
}

const knownSecret = (secret: Buffer, issuedTo: Holder): StoredSecret => ({
  // A copy, as a Buffer would keep the whole pool that it was cut from in memory.
  secret: new Uint8Array(secret),
  isIssuedTo: (holder) => isSameHolder(holder, issuedTo),
});

/** Yii's cookie has no room for a holder. */
export function yiiFormat(name: string, { cookieValidationKey, macHash }: YiiSettings): CookieFormat {
  return {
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
      if (values.length > 1) return 'CSRF_COOKIE_REPEATED';
      return values[0] ? (format.decode(values[0]) ?? 'CSRF_COOKIE_INVALID') : 'CSRF_COOKIE_MISSING';
    },
    write: (call, secret, holder) => cookie.write(call, format.encode(secret, holder)),
    clear: (call) => cookie.clear(call),
  };
}

const SESSION_KEY = 'securityCsrf';

export const sessionStorage: SecretStorage = {
  notIssued: 'CSRF_TOKEN_MISMATCH',
  read(call) {
    const stored = sessionOf(call).get(SESSION_KEY) as { secret: string; holder: string } | undefined;
    if (!stored) return 'CSRF_SESSION_MISSING';
    return { secret: Buffer.from(stored.secret), isIssuedTo: (holder) => holderText(holder) === stored.holder };
  },
  write: (call, secret, holder) =>
    sessionOf(call).set(SESSION_KEY, { secret: secret.toString(), holder: holderText(holder) }),
  clear: (call) => HttpSession.find(call)?.delete(SESSION_KEY),
};

const sessionOf = (call: HttpCall): HttpSession => HttpSession.require(call, 'csrf.storage "session"');
