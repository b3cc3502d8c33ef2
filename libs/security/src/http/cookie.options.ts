import { serialize } from 'cookie';
import { aBoolean, aShape, badOption, must, oneOf, type Check } from '../support/option-checks.js';

export interface CookieAttributes {
  /** Default `/`. */
  path?: string;
  /** Default: this host alone. */
  domain?: string;
  /** Default `'lax'`. */
  sameSite?: 'lax' | 'strict' | 'none';
  /** Default `'auto'`: when the request came over HTTPS. */
  secure?: boolean | 'auto';
  /** Default `true`. */
  httpOnly?: boolean;
}

/** A cookie of this package. Over HTTPS its name gets the prefix `__Host-`, or `__Secure-` with a domain or path. */
export interface CookieOptions extends CookieAttributes {
  name?: string;
}

function isAccepted(value: unknown, write: (value: string) => string): boolean {
  try {
    return typeof value === 'string' && value !== '' && write(value) !== '';
  } catch {
    return false;
  }
}

const accepted = (what: string, write: (value: string) => string): Check =>
  must(`a valid cookie ${what}`, (value) => isAccepted(value, write));

export const isCookieName = (name: unknown): boolean => isAccepted(name, (text) => serialize(text, ''));

/** Browsers take a cookie of such a name only if it is `Secure`. */
export const isPrefixed = (name: string): boolean => /^__(Host|Secure)-/.test(name);

export const aCookieName = must('a valid cookie name', isCookieName);

export const cookieAttributeChecks: Record<keyof CookieAttributes, Check> = {
  path: accepted('path, starting with "/"', (path) => (path.startsWith('/') ? serialize('a', '', { path }) : '')),
  domain: accepted('domain', (domain) => serialize('a', '', { domain })),
  sameSite: oneOf('lax', 'strict', 'none'),
  secure: oneOf(true, false, 'auto'),
  httpOnly: aBoolean,
};

const shape = aShape<CookieOptions>({ name: aCookieName, ...cookieAttributeChecks });

export const checkCookieOptions: Check = (value, path) => {
  shape(value, path);
  const { name = '', sameSite, secure, domain, path: cookiePath = '/' } = value as CookieOptions;
  if (secure === false && (sameSite === 'none' || isPrefixed(name))) {
    throw badOption(
      `${path}.secure`,
      'cannot be false with sameSite "none" or a prefixed name: browsers drop such a cookie',
    );
  }
  if (name.startsWith('__Host-') && (domain || cookiePath !== '/')) {
    throw badOption(`${path}.name`, 'cannot start with __Host- beside a domain or path: leave the prefix out');
  }
};
