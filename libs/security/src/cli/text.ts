/** What a terminal would obey, or would let reorder or break a line. */
const ACTIVE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** One line that a terminal only displays. */
export const printable = (text: string): string => text.replace(ACTIVE, escape);

/** `JSON.stringify` leaves C1 controls and direction marks as they are. Escaped, they parse to the same value. */
export const printableJson = (json: string): string => json.split('\n').map(printable).join('\n');

/** The longest name has 255 characters, each of which may take two code units. */
const MAX_QUOTED = 510;

export const quote = (text: string): string =>
  JSON.stringify(text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text);

export const count = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? '' : 's'}`;

/** Greedy, because a password that was not percent-encoded may hold any character. */
export const withoutPasswords = (text: string): string =>
  text.replace(/(:\/+[^\s:/]*:).*@/g, '$1***@').replace(/(password=)[^&\s]*/gi, '$1***');

/** Lines whose cells are aligned in columns. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]!))
      .join('  ')
      .trimEnd(),
  );
}
