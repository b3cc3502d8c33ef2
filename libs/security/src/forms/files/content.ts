import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';

/** A file's bytes, or the path where they are. */
export type Content = Buffer | string;

/** Up to `length` bytes from `start` on. */
export async function bytesOf(content: Content, start: number, length: number): Promise<Buffer> {
  if (typeof content !== 'string') return content.subarray(start, start + length);
  return length > 0 ? buffer(createReadStream(content, { start, end: start + length - 1 })) : Buffer.alloc(0);
}
