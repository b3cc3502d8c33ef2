import type { Readable } from 'node:stream';
import type { HttpCall } from './call.js';

const PEEK_BYTES = 64 * 1024;

/** Finds a text field in the first 64 KB of a multipart body that nobody has read, and leaves the body whole. */
export async function peekMultipartField(call: HttpCall, name: string): Promise<string | undefined> {
  const { stream } = call.request;
  const { Busboy } = await import('@fastify/busboy');
  if (!stream.readable || stream.readableDidRead) return undefined;
  // Node drains only a body that was never touched; an undrained one would stall the connection after a refusal.
  if (call.nativeResponse) call.response.raw.once('finish', () => stream.resume());
  const head = await peek(stream);

  return new Promise((resolve) => {
    const notFound = (): void => resolve(undefined);
    try {
      new Busboy({ headers: { 'content-type': call.request.header('content-type')! } })
        .on('field', (field, value) => field === name && resolve(value))
        .on('error', notFound)
        // Without a 'file' listener nothing waits, so every field of `head` is reported by the next turn.
        .write(head, () => setImmediate(notFound));
    } catch {
      notFound(); // The content type has no boundary.
    }
  });
}

function peek(stream: Readable): Promise<Buffer> {
  return new Promise((resolve) => {
    const finish = (head: Buffer): void => {
      stream.off('readable', read).off('end', giveUp).off('close', giveUp);
      resolve(head);
    };
    const giveUp = (): void => finish(Buffer.alloc(0));
    const read = (): void => {
      // This gives nothing until that many bytes, or the whole of a shorter body, have come.
      const head = stream.read(PEEK_BYTES) as Buffer | null;
      if (!head) return;
      finish(head);
      // In the same tick, or a short body would end before its parser is attached.
      stream.unshift(head);
    };
    stream.on('readable', read).on('end', giveUp).on('close', giveUp);
  });
}
