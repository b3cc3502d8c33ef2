import { mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, extname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { ImportData } from '../index.js';
import { CliError, messageOf, usageError } from './cli.error.js';
import type { CsvOptions } from './csv/read-assignments.js';
import type { Output } from './output.js';
import type { Library } from './sources/library.js';
import { assertExists } from './sources/user-file.js';
import { quote } from './text.js';

export interface InputOptions extends CsvOptions {
  format?: 'json' | 'yii' | 'csv';
  encoding?: string;
}

export interface ImportInput {
  data: ImportData;
  /** For messages. */
  name: string;
  /** The line of each assignment in a CSV file. */
  lines?: number[];
}

const STDIN = 'standard input';
/** ZIP (.xlsx, .ods) and the older .xls. */
const WORKBOOK_SIGNATURES = ['504b0304', 'd0cf11e0'];

export async function readImportInput(
  path: string,
  options: InputOptions,
  library: Library,
  output: Output,
): Promise<ImportInput> {
  const name = path === '-' ? STDIN : path;
  if (path !== '-') assertExists(path, "Name a .json or .csv file, or the folder of Yii's items.php.");
  const isFolder = path !== '-' && (await stat(path)).isDirectory();
  const format = options.format ?? (isFolder || extname(path) === '.php' ? 'yii' : undefined);
  if (format === 'yii') {
    if (!isFolder && basename(path) !== 'items.php') throw usageError("Name the folder that holds Yii's items.php.");
    return { name, data: await library.readYiiFiles(isFolder ? path : dirname(path)) };
  }

  const bytes = await (path === '-' ? buffer(output.terminal.stdin) : readFile(path)).catch((cause: unknown) => {
    throw new CliError('CLI_FILE_ACCESS', `Cannot read ${name}: ${messageOf(cause)}`, { cause });
  });
  if (WORKBOOK_SIGNATURES.includes(bytes.toString('hex', 0, 4)))
    throw new CliError('CLI_CSV_MALFORMED', `${name} is a workbook or an archive. Save the sheet as CSV (UTF-8).`);
  const text = library.decodeText(options.encoding ? toUtf8(bytes, options.encoding, name) : bytes, name);
  if (format ? format === 'json' : extname(path).toLowerCase() === '.json' || /^\s*\{/.test(text))
    return { name, data: await readPolicyText(text, name, library) };

  const { readAssignments } = await import('./csv/read-assignments.js');
  const { assignments, lines, notes } = await readAssignments(text, name, options);
  for (const note of notes) output.note(`${name}, ${note}`);
  return { name, data: { assignments }, lines };
}

function toUtf8(bytes: Buffer, encoding: string, name: string): Buffer {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Unless it streams, Node 20 reads windows-1252 as ISO 8859-1.
    return Buffer.from(decoder.decode(bytes, { stream: true }) + decoder.decode());
  } catch {
    throw usageError(`${name} cannot be read as ${quote(encoding)}. Name an encoding such as windows-1252.`);
  }
}

/** The library reads a policy from a path, and a pipe can be read only once. */
async function readPolicyText(text: string, name: string, library: Library): Promise<ImportData> {
  const folder = await mkdtemp(join(tmpdir(), 'nest-security-'));
  const copy = join(folder, 'policy.json');
  try {
    await writeFile(copy, text);
    return await library.readPolicyFile(copy);
  } catch (error) {
    if (!(error instanceof library.FileFormatError)) throw error;
    throw Object.assign(error, { file: name, message: error.message.replace(copy, () => name) });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
