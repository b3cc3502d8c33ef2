import { ConfigurationError } from './security.error.js';

/**
 * A file that cannot be read as what it should be. The message begins with the file and the line.
 *
 * @example
 * if (error instanceof FileFormatError) openEditor(error.file, error.line);
 */
export class FileFormatError extends ConfigurationError {
  constructor(
    code: string,
    readonly file: string,
    readonly line: number,
    problem: string,
  ) {
    super(code, `${file}, line ${line}: ${problem}.`);
  }
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let end = text.indexOf('\n'); end !== -1 && end < offset; end = text.indexOf('\n', end + 1)) line++;
  return line;
}

/**
 * Decodes a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends, which
 * become `\n`. It guesses no code page: a wrong guess would change names.
 *
 * @param keepMixedLineEnds For formats whose strings may span lines: in a file that ends some line with `\n` alone,
 * every `\r` is taken for content.
 * @example
 * const text = decodeText(await readFile(path), path);
 */
export function decodeText(bytes: Uint8Array, file: string, { keepMixedLineEnds = false } = {}): string {
  const encoding = encodingOf(bytes);
  const refuse = (line: number): never => {
    throw new FileFormatError('FILE_ENCODING', file, line, 'This is not UTF-8 or UTF-16 text. Save the file as UTF-8');
  };
  if (!encoding) return refuse(1);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lossy = new TextDecoder(encoding).decode(bytes);
    return refuse(lineAt(lossy, lossy.indexOf('\ufffd')));
  }
  // A tool that did not know the first mark may have added another.
  text = text.replace(/^\ufeff+/, '');
  return keepMixedLineEnds && /(?<!\r)\n/.test(text) ? text : text.replace(/\r\r\n|\r\n?/g, '\n');
}

/** Without a mark, UTF-16 shows in the zero byte of an ASCII first character. UTF-32 gives `undefined`. */
function encodingOf([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return undefined;
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}
