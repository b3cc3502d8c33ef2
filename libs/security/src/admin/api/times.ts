import { validDate } from '../../support/valid-date.js';

export const TIME_FORMAT = 'an ISO 8601 time with an offset, such as "2030-01-31T17:00:00Z"';

/** Without an offset, the moment would depend on where the server stands. */
export async function readTime(text: string): Promise<Date | undefined> {
  if (!/^\d{4}-.{1,30}T.{1,30}(Z|[+-]\d\d:\d\d)$/.test(text)) return undefined;
  const { DateTime } = await import('luxon');
  return validDate(() => DateTime.fromISO(text));
}
