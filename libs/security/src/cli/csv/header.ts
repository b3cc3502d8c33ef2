import { parse } from 'csv-parse/sync';
import { LineError } from '../cli.error.js';
import { quote } from '../text.js';

export type Field = 'user' | 'item' | 'scope' | 'expires' | 'created';

export interface Header {
  /** From 1. */
  line: number;
  delimiter: string;
  /** What each column holds. `undefined` is a column without a name. */
  columns: (Field | 'ignored' | undefined)[];
}

const NAMES: Record<Field, string[]> = {
  user: ['user', 'userid'],
  item: ['item', 'itemname', 'role', 'rolename', 'permission', 'permissionname'],
  scope: ['scope'],
  expires: ['expires', 'expiresat', 'expiry'],
  // So that a dump of auth_assignment can be imported as it is.
  created: ['createdat'],
};
const REMARKS = /^(note|comment|remark)s?$/;
const DELIMITERS = [',', ';', '\t', '|'];
const MAX_TITLE_LINES = 50;

/** Also removes no-break and zero-width spaces, which come along with pasted text. */
export const trimCell = (cell: string): string =>
  cell.replace(/^[\s\u200b\u2060]+|(?<![\s\u200b\u2060])[\s\u200b\u2060]+$/g, '');

const simplify = (title: string): string => title.toLowerCase().replace(/[\s\u200b_.-]/g, '');

const fieldOf = (title: string): Field | undefined =>
  (Object.keys(NAMES) as Field[]).find((field) => NAMES[field].includes(simplify(title)));

/** The header is the first row that names a user and an item, and the delimiter is the one with which it does. */
export function findHeader(lines: readonly string[], file: string, ignored: readonly string[]): Header {
  for (const [index, text] of lines.slice(0, MAX_TITLE_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const titles = splitLine(text, delimiter);
      const fields = titles.map(fieldOf);
      if (!fields.includes('user') || !fields.includes('item')) continue;
      const refuse = (problem: string): never => {
        throw new LineError('CLI_CSV_HEADER', file, index + 1, problem);
      };
      return { line: index + 1, delimiter, columns: toColumns(titles, ignored.map(simplify), refuse) };
    }
  }
  const first = lines.findIndex((text) => text.trim() !== '');
  const problem = first === -1 ? 'The file is empty.' : 'There is no header with both a user and an item column.';
  const advice = 'Begin with a row that names the columns "user" and "item", and optionally "scope" and "expires".';
  throw new LineError('CLI_CSV_HEADER', file, Math.max(first, 0) + 1, `${problem} ${advice}`);
}

function splitLine(text: string, delimiter: string): string[] {
  try {
    return (parse(text, { delimiter, trim: true })[0] ?? []).map(trimCell);
  } catch {
    return [];
  }
}

function toColumns(titles: string[], ignored: string[], refuse: (problem: string) => never): Header['columns'] {
  const seen = new Map<Field, string>();
  const columns = titles.map((title) => {
    if (title === '') return undefined;
    if (REMARKS.test(simplify(title)) || ignored.includes(simplify(title))) return 'ignored';
    // Passing over "Tenant" or "Valid until" would grant the role everywhere, or for good.
    const field =
      fieldOf(title) ??
      refuse(
        `The column ${quote(title)} is not user, item, scope or expires. Rename it, or use --ignore-column ${quote(title)}.`,
      );
    const twin = seen.get(field);
    if (twin) refuse(`The columns ${quote(twin)} and ${quote(title)} both give the ${field}. Keep one.`);
    seen.set(field, title);
    return field;
  });
  if (!seen.has('user') || !seen.has('item')) refuse('The user and the item cannot be ignored.');
  return columns;
}
