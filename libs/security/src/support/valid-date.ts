import type { DateTimeMaybeValid } from 'luxon';

/** The date that Luxon reads, if any. For bad text Luxon throws or not, as the app has set `throwOnInvalid`. */
export function validDate(read: () => DateTimeMaybeValid): Date | undefined {
  try {
    const time = read();
    return time.isValid ? time.toJSDate() : undefined;
  } catch {
    return undefined;
  }
}
