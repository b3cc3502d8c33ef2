import { crc32 } from 'node:zlib';

const bytes = (...parts: (Buffer | string | number[])[]) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const big = (n: number, length = 4) => Buffer.from(n.toString(16).padStart(length * 2, '0'), 'hex');
const little = (n: number, length = 4) => big(n, length).reverse();

/** An archive whose entries are not compressed. */
export function zip(entries: Record<string, string | Buffer>) {
  const [local, central]: [Buffer[], Buffer[]] = [[], []];
  for (const [name, content] of Object.entries(entries)) {
    const data = Buffer.from(content);
    const sizes = bytes(little(crc32(data)), little(data.length), little(data.length), little(name.length));
    const header = bytes([20, 0], Buffer.alloc(8), sizes);
    central.push(bytes('PK\x01\x02', [20, 0], header, Buffer.alloc(10), little(bytes(...local).length), name));
    local.push(bytes('PK\x03\x04', header, name, data));
  }
  const [files, directory, count] = [bytes(...local), bytes(...central), little(local.length, 2)];
  return bytes(
    files,
    directory,
    'PK\x05\x06',
    little(0),
    count,
    count,
    little(directory.length),
    little(files.length),
    [0, 0],
  );
}

export const WORD = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document';

/** An Office file whose main part has the given type. */
export const office = (type: string, before: Record<string, Buffer> = {}) =>
  zip({
    ...before,
    '[Content_Types].xml': `<Types><Override PartName="/main.xml" ContentType="${type}.main+xml"/></Types>`,
  });

export const box = (type: string, ...parts: (Buffer | string | number[])[]) =>
  bytes(big(bytes(...parts).length + 8), type, ...parts);

/** The header of a phone's photo: a tile of 512 pixels comes first, and the main picture is the second item. */
export function heif(brand: string, width: number, height: number, quarterTurns: number) {
  const extent = (w: number, h: number) => box('ispe', big(0), big(w), big(h));
  const properties = box('ipco', extent(512, 512), extent(width, height), box('irot', [quarterTurns]));
  const associations = box('ipma', big(0), big(2), [0, 1, 1, 1], [0, 2, 2, 2, 0x83]);
  const meta = box('meta', big(0), box('pitm', big(0), [0, 2]), box('iprp', properties, associations));
  return bytes(box('ftyp', brand, big(0), 'mif1', brand), meta, box('mdat'));
}

/** A grey scan, with its directory after the pixels. */
export function tiff(width: number, height: number, orientation = 1, order: 'II' | 'MM' = 'II') {
  const int = order === 'II' ? little : big;
  const tag = (id: number, value: number) => bytes(int(id, 2), int(3, 2), int(1), int(value, 2), [0, 0]);
  const directory = bytes(int(3, 2), tag(256, width), tag(257, height), tag(274, orientation), int(0));
  return bytes(order, int(42, 2), int(8 + width * height), Buffer.alloc(width * height), directory);
}
