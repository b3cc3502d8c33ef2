import { CsvError, parse } from 'csv-parse/sync';
import type { ImportData } from '../../index.js';
import { LineError } from '../cli.error.js';
import { quote } from '../text.js';
import { type TimeOptions, timeReader, type TimeReader } from '../times.js';
import { type Field, findHeader, type Header, trimCell } from './header.js';

export interface CsvOptions extends TimeOptions {
  ignoreColumn?: string[];
}

type Row = NonNullable<ImportData['assignments']>[number];
type Refuse = (problem: string) => never;

/** What a spreadsheet makes of an id that it takes for a number: 1.23457E+15, 7.0, 1,234. */
const REFORMATTED_NUMBER = /^(\d([.,]\d+)?E\+\d+|\d+[.,]0+|\d{1,3}([,.'’\s]\d{3})+([.,]0+)?)$/i;
/** What tools write for a missing value or a failed formula. */
const PLACEHOLDER = /^(null|\\N|n\/a|NaN|[-–—]|#N\/A|#[A-Z/0]+[!?]|#{3,})$/i;

/** Reads assignments from decoded CSV text. Whatever has two readings is refused with its line. */
export async function readAssignments(
  text: string,
  file: string,
  options: CsvOptions,
): Promise<{ assignments: Row[]; lines: number[]; notes: string[] }> {
  const readTime = await timeReader(options);
  const textLines = text.split('\n');
  const header = findHeader(textLines, file, options.ignoreColumn ?? []);
  const above = textLines.slice(0, header.line - 1);
  const notes = above.flatMap((title, index) =>
    /^(sep=)?[\s,;|"]*$/.test(title) ? [] : [`line ${index + 1}: skipped, as it is above the header.`],
  );

  const assignments: Row[] = [];
  const lines: number[] = [];
  eachRecord(textLines.slice(header.line).join('\n'), header, file, (cells, line) => {
    const refuse: Refuse = (problem) => {
      throw new LineError('CLI_CSV_VALUE', file, line, problem);
    };
    assignments.push(toRow(byField(cells, header, refuse), readTime, refuse));
    lines.push(line);
  });
  return { assignments, lines, notes: [...notes, ...decomposedNote(assignments, lines)] };
}

/** Such text looks like the name that was meant, and is another. It may be the real one, so it is not refused. */
function decomposedNote(rows: readonly Row[], lines: readonly number[]): string[] {
  for (const [index, { userId, itemName, scope }] of rows.entries()) {
    const text = [userId, itemName, scope ?? ''].map(String).find((value) => value !== value.normalize());
    if (text === undefined) continue;
    const advice =
      'It does not match the same word as it is usually typed. If it should, convert the file to Unicode NFC.';
    return [`line ${lines[index]}: ${quote(text)} has accents or letters in separate parts. ${advice}`];
  }
  return [];
}

/** Visits each record that is not blank, with the line on which it begins. */
function eachRecord(body: string, header: Header, file: string, visit: (cells: string[], line: number) => void): void {
  let line = header.line + 1;
  try {
    parse(body, {
      delimiter: header.delimiter,
      record_delimiter: '\n',
      trim: true,
      relax_column_count: true,
      on_record: (record: string[], { lines }) => {
        const cells = record.map(trimCell);
        if (cells.some((cell) => cell !== '')) visit(cells, line);
        line = header.line + lines + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const problem = error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'A quote is never closed' : 'A quote is out of place';
    const advice = 'Put quotes around the whole value, and double those inside it.';
    throw new LineError('CLI_CSV_MALFORMED', file, line, `${problem}. ${advice}`);
  }
}

function byField(cells: string[], { columns, delimiter }: Header, refuse: Refuse): Partial<Record<Field, string>> {
  const values: Partial<Record<Field, string>> = {};
  for (const [index, cell] of cells.entries()) {
    const field = columns[index];
    if (cell === '' || field === 'ignored') continue;
    if (!field) {
      const advice = `Name the column, or put quotes around a value that holds ${quote(delimiter)}.`;
      refuse(`${quote(cell)} is in column ${index + 1}, which has no name. ${advice}`);
    }
    values[field] = cell;
  }
  return values;
}

function toRow(values: Partial<Record<Field, string>>, readTime: TimeReader, refuse: Refuse): Row {
  const identifier = (field: Field): string | undefined => {
    const value = values[field];
    if (value === undefined) return undefined;
    const subject = `The ${field} ${quote(value)}`;
    if (/\p{Cc}/u.test(value)) refuse(`${subject} holds a line break or a control character.`);
    if (PLACEHOLDER.test(value)) refuse(`${subject} stands for a missing value. Fill it in, or leave the cell empty.`);
    if (REFORMATTED_NUMBER.test(value))
      refuse(`${subject} looks like a number that a spreadsheet has reformatted. Format the column as text.`);
    if (/^[0-9０-９]+$/.test(value) && /[０-９]/.test(value))
      refuse(`${subject} is in full-width digits, which make another id. Write ${value.normalize('NFKC')}.`);
    return value;
  };
  const { expires, created } = values;
  const advice = 'Write it like 2030-01-31 or 2030-01-31T17:00Z, or use --date-format, such as dd/MM/yyyy.';
  const expiresAt =
    expires && (readTime(expires) ?? refuse(`The expiry ${quote(expires)} is not a clear date. ${advice}`));
  if (created && !/^\d+$/.test(created)) refuse(`The creation time ${quote(created)} must be in Unix seconds.`);
  return {
    userId: identifier('user') ?? refuse('The user is missing.'),
    itemName: values.item ?? refuse('The item is missing.'),
    scope: identifier('scope'),
    expiresAt: expiresAt || null,
    createdAt: created ? Number(created) : null,
  };
}
