import type { Size } from './image-size.js';

type Box = readonly [type: string, body: Buffer];

function boxesOf(bytes: Buffer): Box[] {
  const boxes: Box[] = [];
  for (let at = 0; at + 8 <= bytes.length;) {
    const stated = bytes.readUInt32BE(at);
    const [header, size] = stated === 1 ? [16, Number(bytes.readBigUInt64BE(at + 8))] : [8, stated || bytes.length];
    if (size < header) break;
    boxes.push([bytes.toString('latin1', at + 4, at + 8), bytes.subarray(at + header, at + size)]);
    at += size;
  }
  return boxes;
}

function inside(bytes: Buffer, type: string): Buffer {
  const box = boxesOf(bytes).find(([name]) => name === type);
  if (!box) throw new RangeError(`The picture has no ${type} box.`);
  return box[1];
}

/** The positions, from 1, of an item's properties. */
function propertiesOf(item: number, associations: Buffer): number[] {
  const idBytes = associations[0] === 0 ? 2 : 4;
  const [indexBytes, mask] = associations[3]! & 1 ? [2, 0x7fff] : [1, 0x7f];
  for (let at = 8; at < associations.length;) {
    const first = at + idBytes + 1;
    const length = associations.readUInt8(first - 1);
    if (associations.readUIntBE(at, idBytes) === item) {
      return Array.from({ length }, (_, n) => associations.readUIntBE(first + n * indexBytes, indexBytes) & mask);
    }
    at = first + length * indexBytes;
  }
  return [];
}

/**
 * The size of a HEIC or AVIF file's main picture, as it is shown. image-size gives the first size in the file, which
 * for a phone's photo is that of one tile, and knows nothing of rotation. Throws a RangeError for a damaged file.
 */
export function heifSize(head: Buffer): Size {
  const meta = inside(head, 'meta').subarray(4);
  const primary = inside(meta, 'pitm');
  const described = inside(meta, 'iprp');
  const all = boxesOf(inside(described, 'ipco'));
  const item = primary.readUIntBE(4, primary[0] === 0 ? 2 : 4);
  const own = propertiesOf(item, inside(described, 'ipma')).flatMap((position) => all.slice(position - 1, position));
  const extent = own.find(([type]) => type === 'ispe')?.[1] ?? Buffer.alloc(0);
  let [width, height] = [extent.readUInt32BE(4), extent.readUInt32BE(8)];
  for (const [type, body] of own) {
    const ratio = (at: number): number => Math.round(body.readUInt32BE(at) / body.readUInt32BE(at + 4));
    if (type === 'clap') [width, height] = [Math.min(width, ratio(0)), Math.min(height, ratio(8))];
    if (type === 'irot' && body.readUInt8(0) & 1) [width, height] = [height, width];
  }
  return { width, height };
}
