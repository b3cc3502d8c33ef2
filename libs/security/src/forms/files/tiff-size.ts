import { bytesOf, type Content } from './content.js';
import type { Size } from './image-size.js';

const [WIDTH, HEIGHT, ORIENTATION] = [256, 257, 274];
const BYTES_BY_TYPE: Partial<Record<number, number>> = { 3: 2, 4: 4, 16: 8 };
const MAX_ENTRIES = 1000;

/**
 * The size of a TIFF's first page. Its directory is usually at the end, so image-size would need the whole file in
 * memory. Throws a RangeError for a damaged file.
 */
export async function tiffSize(content: Content): Promise<Size> {
  const header = await bytesOf(content, 0, 16);
  const read = (bytes: Buffer, at: number, length: number): number => {
    const isLittle = header[0] === 0x49;
    if (length === 8) return Number(isLittle ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
    return isLittle ? bytes.readUIntLE(at, length) : bytes.readUIntBE(at, length);
  };
  const [countBytes, wordBytes] = read(header, 2, 2) === 43 ? [8, 8] : [2, 4];
  const entryBytes = 4 + 2 * wordBytes;
  const directory = await bytesOf(content, read(header, wordBytes, wordBytes), countBytes + MAX_ENTRIES * entryBytes);
  const tags = new Map<number, number>();
  for (let n = 0; n < Math.min(read(directory, 0, countBytes), MAX_ENTRIES); n++) {
    const at = countBytes + n * entryBytes;
    const length = BYTES_BY_TYPE[read(directory, at + 2, 2)];
    if (length) tags.set(read(directory, at, 2), read(directory, at + 4 + wordBytes, length));
  }
  return { width: tags.get(WIDTH) ?? 0, height: tags.get(HEIGHT) ?? 0, orientation: tags.get(ORIENTATION) };
}
