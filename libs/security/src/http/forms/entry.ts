import { SecurityHttpException } from '../http.error.js';

/** One value of a form. The path of `a[b][]` is `a`, `b` and an empty key, which stands for the next position. */
export interface Entry {
  path: readonly string[];
  value: unknown;
}

/** In all the names of a form. The work of reading it grows with these, and not with the number of fields. */
export const MAX_KEYS = 100_000;
const MAX_DEPTH = 32;

export const tooLarge = (): SecurityHttpException =>
  new SecurityHttpException(413, 'FORM_TOO_LARGE', `A form may have ${MAX_KEYS} keys and 64 MiB of text.`);

export function checkSize(entries: readonly Entry[]): void {
  if (entries.reduce((keys, { path }) => keys + path.length, 0) > MAX_KEYS) throw tooLarge();
}

export function checkDepth(path: readonly string[]): void {
  if (path.length <= MAX_DEPTH + 1) return;
  throw new SecurityHttpException(400, 'FORM_TOO_DEEP', `A field's name may have ${MAX_DEPTH} pairs of brackets.`);
}

/** As in PHP, whatever follows the last pair of brackets does not count. */
export function pathOf(name: string): string[] {
  let open = name.indexOf('[');
  if (open < 1 || !name.includes(']', open)) return [name];
  const path = [name.slice(0, open)];
  for (let close; name[open] === '[' && (close = name.indexOf(']', open)) !== -1; open = close + 1) {
    path.push(name.slice(open + 1, close));
    checkDepth(path);
  }
  return path;
}
