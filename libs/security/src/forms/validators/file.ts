import { aBoolean, aListOf, aText, anInteger, isRecord, type Check } from '../../support/option-checks.js';
import { FormFile } from '../files/form-file.js';
import { covers, extensionOf } from '../files/type-names.js';
import { filterList, isList } from '../lists.js';
import { isEmpty, toList } from '../values.js';
import { aString, fail, texts, type Definition, type Field, type Outcome } from './definition.js';

export interface FileOptions {
  /** The name has to end in one of these, and the content has to be of that kind. */
  extensions?: string | readonly string[];
  /** `false` judges `extensions` by the name alone, for formats that content does not reveal. */
  checkExtensionByMimeType?: boolean;
  /** Types by content, such as `application/pdf`. A `*` stands for any text, as in `image/*`. */
  mimeTypes?: string | readonly string[];
  /** In bytes. */
  minSize?: number;
  maxSize?: number;
  minFiles?: number;
  /** Default 1; 0 is no limit. With more than one, the attribute is an array. */
  maxFiles?: number;
  uploadRequired?: string;
  tooBig?: string;
  tooSmall?: string;
  tooMany?: string;
  tooFew?: string;
  wrongExtension?: string;
  wrongMimeType?: string;
}

const aCount = anInteger(0);

const fileChecks: Record<keyof FileOptions, Check> = {
  extensions: (value, path) => (Array.isArray(value) ? aListOf(aString) : aText)(value, path),
  checkExtensionByMimeType: aBoolean,
  mimeTypes: texts,
  minSize: aCount,
  maxSize: aCount,
  minFiles: aCount,
  maxFiles: aCount,
  uploadRequired: aText,
  tooBig: aText,
  tooSmall: aText,
  tooMany: aText,
  tooFew: aText,
  wrongExtension: aText,
  wrongMimeType: aText,
};

export const file: Definition<FileOptions> = {
  checks: fileChecks,
  onEmpty: dropBlank,
  validate: (field, options) => judgeFiles(field, options),
};

export const maxFilesOf = ({ minFiles = 0, maxFiles = Math.max(1, minFiles) }: FileOptions): number => maxFiles;

/** A file input that was left empty means "no new file", so it is absent, and not `null`, which asks to remove one. */
function dropBlank(field: Field, options: FileOptions): void {
  if (field.value === null || (Array.isArray(field.value) && maxFilesOf(options) !== 1)) return;
  if (isEmpty(field.value)) field.set(undefined);
}

/** Multer's file from memory storage, set by the app itself. No parsed body can hold a Buffer. */
function asFormFile(value: unknown): FormFile | undefined {
  if (value instanceof FormFile) return value;
  if (!isRecord(value) || !Buffer.isBuffer(value.buffer) || typeof value.originalname !== 'string') return undefined;
  return new FormFile({ originalname: value.originalname, buffer: value.buffer });
}

export async function judgeFiles(
  field: Field,
  options: FileOptions & { skipOnEmpty?: boolean },
  judgeMore?: (one: FormFile) => Promise<Outcome>,
): Promise<Outcome> {
  const { minFiles = 0 } = options;
  const maxFiles = maxFilesOf(options);
  const given = !asFormFile(field.value) && isList(field.value) ? field.value : [field.value ?? ''];
  // An empty text is the hidden field that stands for a file input.
  const list = filterList(given, (value) => value !== '');
  const values = Object.values(list);
  if (values.length === 0) {
    return options.skipOnEmpty === false
      ? fail('FORM_FILE_REQUIRED', {}, options.uploadRequired)
      : field.set(undefined);
  }
  const files = values.flatMap((value) => asFormFile(value) ?? []);
  if (files.length < values.length) return fail('FORM_NOT_FILE');
  if (maxFiles > 0 && files.length > maxFiles) return fail('FORM_TOO_MANY_FILES', { limit: maxFiles }, options.tooMany);
  if (files.length < minFiles) return fail('FORM_TOO_FEW_FILES', { limit: minFiles }, options.tooFew);
  field.set(maxFiles === 1 ? values[0] : list);
  for (const one of files) {
    const failure = (await judgeFile(one, options)) ?? (await judgeMore?.(one));
    if (failure) return { ...failure, params: { ...failure.params, file: one.name } };
  }
}

/** An entry may hold several, with commas or spaces between them. An empty entry stays. */
const listed = (option: FileOptions['extensions']): string[] =>
  toList(option).flatMap((entry) => entry.toLowerCase().match(/[^\s,]+/g) ?? ['']);

async function judgeFile(one: FormFile, options: FileOptions): Promise<Outcome> {
  const { minSize = 0, maxSize = Infinity, checkExtensionByMimeType = true } = options;
  if (one.size > maxSize) return fail('FORM_FILE_TOO_BIG', { limit: maxSize }, options.tooBig);
  if (one.size < minSize) return fail('FORM_FILE_TOO_SMALL', { limit: minSize }, options.tooSmall);
  const extensions = listed(options.extensions).map((extension) => extension.replace(/^\./, ''));
  const mimeTypes = listed(options.mimeTypes);
  if (extensions.length > 0) {
    const named = extensionOf(one.name);
    const passes =
      extensions.some((allowed) => (allowed ? one.name.toLowerCase().endsWith(`.${allowed}`) : named === '')) &&
      (!checkExtensionByMimeType || (await one.detectType()).extension === named);
    if (!passes) return fail('FORM_WRONG_EXTENSION', { extensions: extensions.join(', ') }, options.wrongExtension);
  }
  if (mimeTypes.length === 0) return;
  const type = await one.detectType();
  if (!mimeTypes.some((mask) => covers(mask, type))) {
    return fail('FORM_WRONG_MIME_TYPE', { mimeTypes: mimeTypes.join(', ') }, options.wrongMimeType);
  }
}
