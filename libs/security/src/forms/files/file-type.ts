import { bytesOf, type Content } from './content.js';
import { asText, textTypes } from './text-types.js';
import { canonicalExtension, kinOf, typeOf, type FileType } from './type-names.js';

const TEXT_SAMPLE_BYTES = 64 * 1024;

/** Formats that may be all printable and have a signature long enough to trust. */
const PRINTABLE_FORMATS = ['pdf', 'ps', 'eps', 'rtf', 'vtt'];

/** The types that the content can be, the likeliest first. Never empty. */
export async function detectTypes(content: Content): Promise<FileType[]> {
  const [head, found] = await Promise.all([bytesOf(content, 0, TEXT_SAMPLE_BYTES), bySignature(content)]);
  const text = asText(head);
  // Short signatures are also the starts of words: a list of cars that begins with "BMW" is no bitmap.
  if (text !== undefined && !PRINTABLE_FORMATS.includes(found?.extension ?? '')) return textTypes(text);
  // Taggers often state the length of their tag wrongly, and the detector then finds no sound behind it.
  if (!found && head.toString('latin1', 0, 3) === 'ID3') return [typeOf('mp3', 'audio/mpeg')];
  if (!found) return [typeOf('bin', 'application/octet-stream')];
  const isZip = head.toString('latin1', 0, 4) === 'PK\x03\x04';
  return [...kinOf(found), ...(isZip ? [typeOf('zip', 'application/zip')] : [])];
}

async function bySignature(content: Content): Promise<FileType | undefined> {
  const { fileTypeFromBuffer, fileTypeFromFile } = await import('./detector.js');
  try {
    const found = await (typeof content === 'string' ? fileTypeFromFile(content) : fileTypeFromBuffer(content));
    // Of `tar.gz`, a name shows only the last part.
    return found && typeOf(canonicalExtension(found.ext.split('.').at(-1)!), found.mime.split(';')[0]!.toLowerCase());
  } catch {
    // The detector throws on some damaged files. A file that cannot be read fails in bytesOf().
    return undefined;
  }
}
