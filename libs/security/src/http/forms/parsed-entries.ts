import { isUtf8 } from 'node:buffer';
import { isPlainObject, isRecord } from '../../support/option-checks.js';
import type { NativeRequest } from '../http-request.js';
import { SecurityHttpException } from '../http.error.js';
import { checkDepth, pathOf, type Entry } from './entry.js';

/** A file as multer describes it: in `buffer`, or on disk at `path`. */
export interface Upload {
  originalname: string;
  size?: number;
  buffer?: Buffer;
  path?: string;
}

/** The entries of data whose own keys may have brackets. Its values stay whole. */
export function entriesOf(data: unknown): Entry[] {
  if (!isRecord(data) || Buffer.isBuffer(data)) return [];
  return Object.entries(data).flatMap(([name, value]): Entry[] => {
    const path = pathOf(name);
    if (!Array.isArray(value) || !path.includes('', 1)) return [{ path, value }];
    if (value.length === 0) return [{ path: path.slice(0, path.indexOf('', 1)), value }];
    return value.map((element: unknown) => ({ path, value: element }));
  });
}

/** An entry for each single value, however the host has nested them. */
export function leavesOf({ path, value }: Entry): Entry[] {
  checkDepth(path.slice(1));
  // Object.entries passes over the gaps that multer leaves in an array.
  const children = Array.isArray(value) || isPlainObject(value) ? Object.entries<unknown>(value as never) : [];
  if (children.length === 0) return [{ path, value }];
  return children.flatMap(([key, child]) => leavesOf({ path: [...path, key], value: child }));
}

/** Undoes the three escapes that browsers use in a part's names. Some hosts do, and some do not. */
export const unescaped = (name: string): string => name.replace(/%(22|0A|0D)/gi, (escape) => decodeURI(escape));

/** Multer reads a part's names as Latin-1, where browsers write UTF-8. */
export function asUtf8(name: string): string {
  if (!/[\x80-\xff]/.test(name) || /[\u0100-\uffff]/.test(name)) return name;
  const bytes = Buffer.from(name, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : name;
}

/** The text fields and the files of a multipart body, from wherever the host's parser has put them. */
export function partsOf({ body, file, files }: NativeRequest): { fields: Entry[]; uploads: [string, Upload][] } {
  if (body == null) {
    const message =
      'This route reads no multipart body. It would need an upload interceptor, such as AnyFilesInterceptor().';
    throw new SecurityHttpException(415, 'FORM_MULTIPART_NOT_PARSED', message);
  }
  const fields: [string, unknown][] = [];
  const uploads: [string, Upload][] = [];
  for (const [name, value] of Object.entries(isRecord(body) && !Buffer.isBuffer(body) ? body : {})) {
    // @fastify/multipart puts files in the body: as buffers, or as parts that point back to the body.
    const isPart = (part: unknown): boolean => isRecord(part) && isRecord(part.fields) && part.fields[name] === value;
    const parts: unknown[] = Array.isArray(value) ? Object.values(value) : [value];
    if (!parts.some((part) => Buffer.isBuffer(part) || isPart(part))) {
      fields.push([name, value]);
      continue;
    }
    const texts = parts.flatMap((part): unknown[] => {
      const { type, filename = '', _buf: buffer, value: text } = Object(part) as Record<string, never>;
      if (Buffer.isBuffer(part)) uploads.push([name, { originalname: '', buffer: part }]);
      else if (!isPart(part)) return [part];
      else if (type !== 'file') return [text];
      else uploads.push([name, { originalname: filename, buffer: buffer ?? undefined }]);
      return [];
    });
    if (texts.length > 0) fields.push([name, texts.length === 1 ? texts[0] : texts]);
  }
  for (const upload of [file, isRecord(files) ? Object.values(files) : files].flat(2)) {
    if (isRecord(upload) && typeof upload.fieldname === 'string') uploads.push([upload.fieldname, upload as never]);
  }
  return { fields: entriesOf(Object.fromEntries(fields)), uploads };
}
