import type { ExecutionContext } from '@nestjs/common';
import { isMultipart, isUrlEncoded, type NativeRequest } from '../http-request.js';
import { SecurityHttpException } from '../http.error.js';
import { invocationOf } from '../invocation.js';
import { checkSize, pathOf, type Entry } from './entry.js';
import { asUtf8, entriesOf, leavesOf, partsOf, unescaped, type Upload } from './parsed-entries.js';
import { restoreNames } from './restore-names.js';
import { fromUrlEncoded, sentForm, type SentForm } from './sent-form.js';
import { unfold } from './unfold.js';

type WrapUpload = (upload: Upload) => unknown;

/** Express's query parsers stop at this many fields, without a word. */
const EXPRESS_QUERY_LIMIT = 1000;

/**
 * What was submitted: an HTTP body with its uploads, a query string, a resolver's arguments or a message's data.
 * Names such as `Form[tags][]` are unfolded, and the request is not changed.
 */
export async function readFormInput(
  context: ExecutionContext,
  source: 'body' | 'query',
  wrap: WrapUpload,
): Promise<Record<string, unknown>> {
  const { request, input } = invocationOf(context);
  if (!request || context.getType() !== 'http') return unfold(entriesOf(input));
  if (source === 'query') return unfold(queryEntries(request));
  if (isMultipart(request)) return unfold(multipartEntries(request, await sentForm(request.raw ?? request), wrap));
  if (!isUrlEncoded(request)) return unfold(entriesOf(request.body));
  const { rawBody } = request as { rawBody?: unknown };
  const sent = Buffer.isBuffer(rawBody) ? fromUrlEncoded(rawBody.toString()) : await sentForm(request.raw ?? request);
  return unfold(restored(entriesOf(request.body).flatMap(leavesOf), sent?.fields));
}

const toEntries = (fields: SentForm['fields']): Entry[] =>
  fields.map(([name, value]) => ({ path: pathOf(name), value }));

function restored(parsed: Entry[], sent: SentForm['fields'] | undefined): Entry[] {
  if (!sent) return parsed;
  const entries = toEntries(sent);
  checkSize(entries);
  return restoreNames(parsed, entries);
}

function queryEntries(request: NativeRequest): Entry[] {
  const [, text = ''] = /\?([^#]*)/.exec(request.url) ?? [];
  const { fields } = fromUrlEncoded(text);
  const parsed = entriesOf(request.query).flatMap(leavesOf);
  // The rest is not taken from the URL: guards have not seen it, and it could replace a value that they approved.
  if (!request.raw && parsed.length < fields.length && text.split('&').length > EXPRESS_QUERY_LIMIT) {
    const message = `A query may have ${EXPRESS_QUERY_LIMIT} fields. Send a longer form in the body.`;
    throw new SecurityHttpException(413, 'FORM_TOO_LARGE', message);
  }
  return restored(parsed, fields);
}

function multipartEntries(request: NativeRequest, sent: SentForm | undefined, wrap: WrapUpload): Entry[] {
  const { fields, uploads } = partsOf(request);
  const mended = (name: string): string => unescaped(request.raw ? name : asUtf8(name));
  const filenames = new Set(sent?.files.map(([, filename]) => unescaped(filename)));
  const files = new Map<string, unknown[]>(sent?.files.map(([name]) => [unescaped(name), []]));
  for (const [field, upload] of uploads) {
    const [name, given] = [mended(field), unescaped(upload.originalname)];
    if (!files.has(name)) files.set(name, []);
    // A file input that was left empty is sent as a file with no name and no content.
    if (!given && !(upload.buffer?.length ?? upload.size)) continue;
    files.get(name)!.push(wrap({ ...upload, originalname: filenames.has(given) ? given : mended(given) }));
  }
  const parsed = fields.flatMap(leavesOf).map(({ path, value }) => ({ path: path.map(mended), value }));
  const texts = restored(
    parsed,
    sent?.fields.map(([name, value]) => [unescaped(name), value]),
  );
  // Files come last, so they replace a hidden field of the same name; but under `photos[]` they would follow it.
  const parentOf = (path: readonly string[]): string => path.slice(0, -1).join('[');
  const lists = new Set([...files.keys()].filter((name) => name.endsWith('[]')).map((name) => parentOf(pathOf(name))));
  return [
    ...texts.filter(({ path, value }) => value !== '' || !lists.has(parentOf(path))),
    ...[...files].flatMap(([name, list]): Entry[] => {
      const path = pathOf(name);
      // No file is dropped for another of the same name: the rule says how many there may be.
      return list.length > 1 && !path.includes('') ? [{ path, value: list }] : list.map((value) => ({ path, value }));
    }),
  ];
}
