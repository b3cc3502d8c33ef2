import { readFile } from 'node:fs/promises';
import { decodeText } from '../../support/decode-text.js';

/** A year or "123!" after a word is among the first things that a guesser tries. */
const MAX_SUFFIX = 4;
const MIN_WORD = 4;
/** A password may hold a known word if this many characters are left without it. */
const MIN_REST = 8;

let loading: Promise<ReadonlySet<string>> | undefined;

/** About 49,000 leaked passwords, in lower case. */
export const commonPasswords = (): Promise<ReadonlySet<string>> =>
  (loading ??= import('@zxcvbn-ts/language-common').then(({ dictionary }) => new Set(dictionary['passwords-common'])));

const fold = (text: string): string => text.normalize('NFKC').toLowerCase();

const files = new Map<string, Promise<ReadonlySet<string>>>();

/** The lines of a file that are at least `min` long, trimmed. It is read once, unless that fails. */
export function passwordsIn(file: string, min: number): Promise<ReadonlySet<string>> {
  const key = `${min}:${file}`;
  if (!files.has(key)) {
    const reading = readFile(file).then((bytes) => {
      const lines = decodeText(bytes, file).match(new RegExp(`[^\\n\\ufeff]{${min},}`, 'g')) ?? [];
      return new Set(lines.map((line) => fold(line.trim())).filter(({ length }) => length > 0));
    });
    files.set(key, reading);
    reading.catch(() => files.delete(key));
  }
  return files.get(key)!;
}

/** The shortest text that, repeated, gives `text`. */
const unitOf = (text: string): string => text.slice(0, (text + text).indexOf(text, 1));

/** Such as `abcdefgh` or `87654321`. */
function isRun(text: string): boolean {
  const codes = [...text].map((character) => character.codePointAt(0)!);
  return [1, -1].some((step) => codes.every((code, index) => code === codes[0]! + step * index));
}

/** Whether it is a run, or on the list in any letter case: alone, repeated, or before a few digits and signs. */
export function isCommon(password: string, list: ReadonlySet<string>): boolean {
  const text = fold(password);
  const unit = unitOf(text);
  if (list.has(unit) || [...unit].length < MIN_WORD || isRun(unit)) return true;
  for (let end = text.length; end >= text.length - MAX_SUFFIX; end--) {
    if (list.has(text.slice(0, end))) return true;
    if (!/[^\p{L}]/u.test(text.charAt(end - 1))) break;
  }
  return false;
}

/** Whether little is left of it without the words. Each counts whole and in its parts, as `ann.smith@example.org` has four. */
export function leansOn(password: string, words: readonly string[]): boolean {
  const parts = words.map(fold).flatMap((word) => {
    const pieces = word.split(/[^\p{L}\p{M}\p{N}]+/u);
    return [word, word.split('@')[0]!, pieces.join(''), ...pieces];
  });
  const text = fold(password);
  const rest = parts
    .filter((part) => [...part].length >= MIN_WORD)
    .sort((a, b) => b.length - a.length)
    .reduce((left, part) => left.replaceAll(part, ''), text);
  return rest !== text && [...rest].length < MIN_REST;
}
