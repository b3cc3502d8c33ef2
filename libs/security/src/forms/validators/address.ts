import { promises as dns } from 'node:dns';
import { domainToASCII } from 'node:url';
import { aBoolean, aListOf, aText } from '../../support/option-checks.js';
import { isStorableText } from '../../support/storable-text.js';
import { loadClassValidator } from '../optional-packages.js';
import { matches } from '../values.js';
import { aPattern, fail, type Definition } from './definition.js';

const MAX_EMAIL_LENGTH = 254;
const MAX_URL_LENGTH = 1999;
const NOT_ASCII = /\P{ASCII}/u;
// In place of class-validator's test of the top-level domain, which refuses names that Yii takes, such as `a.b`.
const DOTTED_DOMAIN = /@[^@.:[]+\.[^@:]+$/;
const DOTTED_HOST = /^[^._:[][^.:]*(?:\.[^._:][^.:]*)+(?::\d{1,5})?$/;

// Spaces and direction marks come along with pasted text. The two joiners are part of Persian and Indic spelling.
const UNSEEN = /(?![ \u200c\u200d])[\p{Z}\p{Cf}]|[\u200c\u200d]$/u;

/** A domain may be typed with the dots of an East Asian keyboard. */
const withAsciiDots = (text: string): string => text.replace(/[\u3002\uff0e\uff61]/g, '.');

// Control characters would let an address end a mail or HTTP header.
const isOneLine = (value: unknown, maxLength: number): value is string =>
  typeof value === 'string' &&
  value.length <= maxLength &&
  isStorableText(value) &&
  !/[\p{Cc}\p{Zl}\p{Zp}]/u.test(value);

export interface EmailOptions {
  /** Accepts `Ann Lee <ann@example.com>`. */
  allowName?: boolean;
  /** Accepts letters outside ASCII. */
  enableIDN?: boolean;
  /** The domain has to have an MX or an A record. */
  checkDNS?: boolean;
  /** Replaces the check of the address's form. */
  pattern?: RegExp | string;
}

export const email: Definition<EmailOptions> = {
  checks: { allowName: aBoolean, enableIDN: aBoolean, checkDNS: aBoolean, pattern: aPattern },
  prepare: (_options, _environment, where) => loadClassValidator(where),
  async validate({ value, where }, { allowName, enableIDN, checkDNS, pattern }) {
    if (!isOneLine(value, 2 * MAX_EMAIL_LENGTH)) return fail('FORM_NOT_EMAIL');
    const address = (allowName ? /^[^@<>]*<([^<>]*)>$/.exec(value)?.[1] : undefined) ?? value;
    const { isEmail } = await loadClassValidator(where);
    const dotted = withAsciiDots(address);
    const passes =
      !address.includes('"') &&
      !UNSEEN.test(address.slice(address.lastIndexOf('@'))) &&
      (enableIDN || !NOT_ASCII.test(address)) &&
      (pattern
        ? matches(pattern, address)
        : DOTTED_DOMAIN.test(dotted) && isEmail(dotted, { require_tld: false, allow_ip_domain: true })) &&
      (!checkDNS || (await takesMail(domainToASCII(address.slice(address.lastIndexOf('@') + 1)))));
    return passes ? undefined : fail('FORM_NOT_EMAIL');
  },
};

async function takesMail(domain: string): Promise<boolean> {
  const exchanges = await dns.resolveMx(domain).catch(() => []);
  // An MX record without a host declares that the domain takes no mail (RFC 7505).
  if (exchanges.length > 0) return exchanges.some(({ exchange }) => exchange !== '' && exchange !== '.');
  return (await dns.resolve4(domain).catch(() => [])).length > 0;
}

export interface UrlOptions {
  /** Default `['http', 'https']`. */
  validSchemes?: readonly string[];
  /** Is put before a value that has no scheme, and stored with it. */
  defaultScheme?: string;
  /** Accepts a host with letters outside ASCII. */
  enableIDN?: boolean;
  /** Replaces the check of the host and port. The scheme still has to be a valid one; `{schemes}` stands for those. */
  pattern?: RegExp | string;
}

export const url: Definition<UrlOptions> = {
  checks: { validSchemes: aListOf(aText), defaultScheme: aText, enableIDN: aBoolean, pattern: aPattern },
  prepare: (_options, _environment, where) => loadClassValidator(where),
  async validate(field, { validSchemes = ['http', 'https'], defaultScheme, enableIDN, pattern }) {
    const { value, where } = field;
    if (!isOneLine(value, MAX_URL_LENGTH)) return fail('FORM_NOT_URL');
    const text = defaultScheme && !value.includes('://') ? `${defaultScheme}://${value}` : value;
    const [origin = '', authority] = /^[a-z][a-z\d+.-]*:\/\/([^/?#]+)/i.exec(text) ?? [];
    if (!authority || /[@\\]/.test(authority) || (!enableIDN && NOT_ASCII.test(authority))) return fail('FORM_NOT_URL');
    const { isURL } = await loadClassValidator(where);
    const protocols = validSchemes.map((scheme) => scheme.toLowerCase());
    const passes = pattern
      ? protocols.includes(text.split(':', 1)[0]!.toLowerCase()) && matches(withSchemes(pattern, protocols), text)
      : DOTTED_HOST.test(withAsciiDots(authority)) &&
        !UNSEEN.test(authority) &&
        isURL(withAsciiDots(origin), {
          protocols,
          require_protocol: true,
          require_tld: false,
          allow_underscores: true,
        });
    if (!passes) return fail('FORM_NOT_URL');
    field.set(text);
  },
};

function withSchemes(pattern: RegExp | string, schemes: readonly string[]): RegExp {
  const { source, flags } = new RegExp(pattern);
  const choices = schemes.map((scheme) => scheme.replace(/[+.]/g, '[$&]')).join('|');
  return new RegExp(source.replaceAll('{schemes}', `(${choices})`), flags);
}
