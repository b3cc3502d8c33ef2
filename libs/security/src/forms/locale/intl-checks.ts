import { must } from '../../support/option-checks.js';

const knownToIntl = new Map<string, boolean>();

// Making a formatter is slow, and options are checked at each validation.
function intlAccepts(locale: unknown, timeZone: unknown): boolean {
  if (typeof locale !== 'string' || typeof timeZone !== 'string') return false;
  try {
    return memoized(knownToIntl, `${locale} ${timeZone}`, () => Boolean(new Intl.DateTimeFormat(locale, { timeZone })));
  } catch {
    return false;
  }
}

export const aLocale = must('a locale, such as de-DE', (locale) => intlAccepts(locale, 'UTC'));
export const aZone = must('a time zone, such as Europe/Paris', (zone) => intlAccepts('en-US', zone));

/** Keeps what is slow to make. The key may follow a request's language, so the number kept is bounded. */
export function memoized<T>(known: Map<string, T>, key: string, make: () => T): T {
  const value = known.get(key) ?? make();
  if (known.size < 1000) known.set(key, value);
  return value;
}
