import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { onFastifyRequest } from '../fastify-hooks.js';
import { isMultipart, isUrlEncoded } from '../http-request.js';
import { privateSlot } from '../private-slot.js';
import { MAX_KEYS, tooLarge } from './entry.js';

/** A form as the client wrote it, without the content of its files. */
export interface SentForm {
  fields: [name: string, value: string][];
  files: [name: string, filename: string][];
}

interface Recording {
  add(chunk: Buffer): void;
  /** `undefined` if there is too much. */
  read(): SentForm | undefined;
}

type Busboy = typeof import('@fastify/busboy').Busboy;

const MAX_TEXT_BYTES = 64 * 1024 * 1024;
/** Well above what a stream takes in while it waits for its reader. */
const MAX_UNREAD_BYTES = 1024 * 1024;

export const fromUrlEncoded = (text: string): SentForm => ({ fields: [...new URLSearchParams(`&${text}`)], files: [] });

const recordings = privateSlot<{ recording?: Recording }>();
const recordedHosts = new WeakSet<object>();

/** From now on, notes the fields of each form as they pass to the host's parser, which goes on working as before. */
export async function recordForms(adapter: AbstractHttpAdapter): Promise<void> {
  if (recordedHosts.has(adapter)) return;
  recordedHosts.add(adapter);
  const { Busboy } = await import('@fastify/busboy');
  const onRequest = (request: IncomingMessage): void => record(request, Busboy);
  (adapter.getHttpServer() as EventEmitter | undefined)?.prependListener('request', onRequest);
  // Fastify's inject(), which tests and serverless hosts use, passes no server.
  onFastifyRequest(adapter, onRequest);
}

function record(request: IncomingMessage, Busboy: Busboy): void {
  const { 'content-type': type, 'content-encoding': encoding = 'identity' } = request.headers;
  if (type === undefined || !(isMultipart(request) || isUrlEncoded(request)) || encoding !== 'identity') return;
  if (recordings.get(request) || request.readableDidRead || request.readableLength > 0) return;
  const kept = { recording: isMultipart(request) ? multipart(type, Busboy) : urlEncoded() };
  recordings.add(request, kept);
  let unread = 0;
  // A 'data' listener would start the flow before the parser is there, and would see a peeked part twice.
  const push = request.push.bind(request);
  request.push = (chunk: Buffer | string | null, chunkEncoding) => {
    // A host that has refused a body reads the rest only to throw it away. Keeping that would get round its limit.
    if (chunk && unread > MAX_UNREAD_BYTES) kept.recording = undefined;
    unread = request.listenerCount('data') > 0 ? 0 : unread + (chunk?.length ?? 0);
    if (chunk) kept.recording?.add(typeof chunk === 'string' ? Buffer.from(chunk, chunkEncoding) : chunk);
    return push(chunk, chunkEncoding);
  };
}

function urlEncoded(): Recording {
  const chunks: Buffer[] = [];
  let bytes = 0;
  return {
    add(chunk) {
      if ((bytes += chunk.length) <= MAX_TEXT_BYTES) chunks.push(chunk);
      else chunks.length = 0;
    },
    read: () => (bytes <= MAX_TEXT_BYTES ? fromUrlEncoded(Buffer.concat(chunks).toString()) : undefined),
  };
}

function multipart(type: string, Busboy: Busboy): Recording | undefined {
  const form: SentForm = { fields: [], files: [] };
  let length = 0;
  let isBroken = false;
  const fits = (): boolean => length <= MAX_TEXT_BYTES && form.fields.length + form.files.length <= MAX_KEYS;
  // A malformed body is for the host's parser to refuse.
  const giveUp = (): void => void (isBroken = true);
  const note = (list: [string, string][], name = '', text = ''): void => {
    length += name.length + text.length;
    list.push([name, text]);
  };
  try {
    const parser = new Busboy({ headers: { 'content-type': type } })
      .on('field', (name, value) => note(form.fields, name, value))
      .on('file', (name, content, filename) => {
        note(form.files, name, filename);
        content.on('error', giveUp).resume();
      })
      .on('error', giveUp);
    return {
      add(chunk) {
        // The request does not wait for this parser, so one that has stalled would pile up the whole upload.
        if (parser.writableLength > MAX_TEXT_BYTES) giveUp();
        try {
          if (!isBroken && fits()) parser.write(chunk);
        } catch {
          giveUp();
        }
      },
      read: () => (fits() ? form : undefined),
    };
  } catch {
    return undefined; // The content type has no boundary.
  }
}

/** What the client sent, once the host has read the body; `undefined` if it was not recorded. */
export async function sentForm(stream: object): Promise<SentForm | undefined> {
  const recording = recordings.get(stream)?.recording;
  if (!recording) return undefined;
  // The parser waits for no I/O, so by the next turn it has reported all that it was given.
  await setImmediate();
  const form = recording.read();
  if (!form) throw tooLarge();
  return form;
}
