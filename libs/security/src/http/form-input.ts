import type { ExecutionContext } from '@nestjs/common';
import { isRecord } from '../support/option-checks.js';
import { isMultipart, type NativeRequest } from './http-request.js';
import { SecurityHttpException } from './http.error.js';
import { invocationOf } from './invocation.js';

/** A file as multer describes it: in `buffer`, or on disk at `path`. */
export interface Upload {
  originalname: string;
  size?: number;
  buffer?: Buffer;
  path?: string;
}

export interface FormInput {
  request: unknown;
  /** The fields and the files, with names such as `Form[tags][]` unfolded. */
  data: Record<string, unknown>;
}

type Entry = readonly [name: string, value: unknown];
type WrapUpload = (upload: Upload) => unknown;

/** What was submitted: an HTTP body with its uploads, a query string, a resolver's arguments or a message's data. */
export function readFormInput(context: ExecutionContext, source: 'body' | 'query', wrap: WrapUpload): FormInput {
  const { request, input } = invocationOf(context);
  if (!request || context.getType() !== 'http') return { request, data: unfold(entriesOf(input)) };
  const hasUploads = source === 'body' && isMultipart(request);
  return { request, data: unfold(hasUploads ? multipartEntries(request, wrap) : entriesOf(request[source])) };
}

const entriesOf = (data: unknown): Entry[] => (isRecord(data) && !Buffer.isBuffer(data) ? Object.entries(data) : []);

function multipartEntries({ body, file, files }: NativeRequest, wrap: WrapUpload): Entry[] {
  if (body == null) {
    const message =
      'This route reads no multipart body. It would need an upload interceptor, such as AnyFilesInterceptor().';
    throw new SecurityHttpException(415, 'FORM_MULTIPART_NOT_PARSED', message);
  }
  const entries: Entry[] = [];
  const uploads = new Map<string, unknown[]>();
  const addUpload = (name: string, upload: Upload): void => {
    // A file input that was left empty is sent as a file with no name and no content.
    if (!upload.originalname && !(upload.buffer?.length ?? upload.size)) return;
    if (!uploads.has(name)) uploads.set(name, []);
    uploads.get(name)!.push(wrap(upload));
  };
  for (const [name, value] of entriesOf(body)) {
    const fields = [value].flat().flatMap((part): unknown[] => {
      // @fastify/multipart puts files in the body: as buffers, or as parts that point back to the body.
      if (Buffer.isBuffer(part)) addUpload(name, { originalname: '', buffer: part });
      else if (!isRecord(part) || !isRecord(part.fields) || part.fields[name] !== value) return [part];
      else if (part.type !== 'file') return [part.value];
      else addUpload(name, { originalname: (part.filename as string) ?? '', buffer: part._buf as Buffer | undefined });
      return [];
    });
    if (fields.length > 0) entries.push([name, Array.isArray(value) ? fields : fields[0]]);
  }
  for (const upload of [file, isRecord(files) ? Object.values(files) : files].flat(2)) {
    if (isRecord(upload) && typeof upload.fieldname === 'string')
      addUpload(upload.fieldname, upload as unknown as Upload);
  }
  // Files come last, so that they replace the empty hidden field that some forms send under the same name.
  return [...entries, ...[...uploads].map(([name, list]): Entry => [name, list.length === 1 ? list[0] : list])];
}

const BRACKETED = /^([^[\]]+)((?:\[[^[\]]*\]){1,8})$/;

/** Express unfolds names with brackets and Fastify does not, nor does anything for files. The source is not changed. */
function unfold(entries: readonly Entry[]): Record<string, unknown> {
  const root: Record<string, unknown> = {};
  const made = new Set<object>();
  const indexed: [holder: Record<string, unknown>, key: string][] = [];
  for (const [name, value] of entries) {
    const [, first, brackets] = BRACKETED.exec(name) ?? [];
    const path = first && brackets ? [first, ...brackets.slice(1, -1).split('][')] : [name];
    const isList = path.length > 1 && path.at(-1) === '';
    if (isList) path.pop();
    if (path.includes('__proto__')) continue;
    let holder = root;
    for (const key of path.slice(0, -1)) {
      const child = Object.hasOwn(holder, key) ? holder[key] : undefined;
      if (!isRecord(child) || !made.has(child)) {
        made.add((holder[key] = isRecord(child) ? { ...child } : {}));
        indexed.push([holder, key]);
      }
      holder = holder[key] as Record<string, unknown>;
    }
    holder[path.at(-1)!] = isList ? [value].flat() : value;
  }
  // `tags[0]` and `tags[7]` make a list of two. Inner ones first, and only now, so that an index never sizes an array.
  for (const [holder, key] of indexed.reverse()) {
    const child = holder[key];
    if (isRecord(child) && made.has(child) && Object.keys(child).every((index) => /^\d+$/.test(index))) {
      holder[key] = Object.values(child);
    }
  }
  return root;
}
