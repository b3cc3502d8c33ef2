import type { Signer } from '../crypto/keyring.js';
import { readYiiCookie, writeYiiCookie } from '../yii/yii-cookie.js';
import type { YiiSettings } from './yii.options.js';

const SEALED = /^([\w-]*)\.(\d{0,16})\.([\w-]{43})$/;

/**
 * Signs a cookie's text together with its name and expiry: `base64url(text).expiry.signature`, the expiry in Unix
 * milliseconds or empty. Beside a Yii app it writes Yii's format, which has no expiry, and opens both.
 */
export class CookieSeal {
  constructor(
    private readonly signer: Signer,
    private readonly yii?: YiiSettings,
  ) {}

  seal(name: string, text: string, maxAge?: number): string {
    if (this.yii) return writeYiiCookie(name, text, this.yii.cookieValidationKey, this.yii.macHash);
    const body = `${Buffer.from(text).toString('base64url')}.${maxAge ? Date.now() + maxAge * 1000 : ''}`;
    return `${body}.${this.signer.sign(`${name}=${body}`)}`;
  }

  /** In Unix milliseconds, for a value that `open` has accepted. Yii's format has none. */
  expiryOf(value: string): number | undefined {
    return Number(SEALED.exec(value)?.[2]) || undefined;
  }

  /** `null` unless exactly one value was sent, and it is ours and has not expired. */
  open(name: string, values: readonly string[]): string | null {
    const [value] = values;
    if (value === undefined || values.length > 1) return null;
    const [, text = '', expiry = '', signature] = SEALED.exec(value) ?? [];
    if (!signature) {
      return (
        (this.yii && readYiiCookie(name, value, this.yii.cookieValidationKey, this.yii.macHash)?.toString()) ?? null
      );
    }
    if (!this.signer.verify(`${name}=${text}.${expiry}`, signature)) return null;
    return expiry && Number(expiry) <= Date.now() ? null : Buffer.from(text, 'base64url').toString();
  }
}
