import { aBoolean, aText, anInteger, isRecord, type Check } from '../../support/option-checks.js';
import { extensionOf } from '../file-type.js';
import { FormFile } from '../form-file.js';
import { isEmpty, toList } from '../values.js';
import { fail, texts, type Definition, type Field, type Outcome } from './definition.js';

export interface FileOptions {
  /** The name has to end in one of these, and the content has to be of that kind. */
  extensions?: string | readonly string[];
  /** `false` judges `extensions` by the name alone, for formats that content does not reveal. */
  checkExtensionByMimeType?: boolean;
  /** Types by content, such as `application/pdf` or `image/*`. */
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

export interface ImageOptions extends FileOptions {
  /** In pixels. */
  minWidth?: number;
  maxWidth?: number;
  minHeight?: number;
  maxHeight?: number;
  notImage?: string;
  underWidth?: string;
  overWidth?: string;
  underHeight?: string;
  overHeight?: string;
}

const aCount = anInteger(0);

const fileChecks: Record<keyof FileOptions, Check> = {
  extensions: texts,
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
  validate: (field, options) => judgeAll(field, options, (one) => judgeFile(one, options)),
};

export const image: Definition<ImageOptions> = {
  checks: {
    ...fileChecks,
    minWidth: aCount,
    maxWidth: aCount,
    minHeight: aCount,
    maxHeight: aCount,
    notImage: aText,
    underWidth: aText,
    overWidth: aText,
    underHeight: aText,
    overHeight: aText,
  },
  onEmpty: dropBlank,
  validate: (field, options) =>
    judgeAll(field, options, async (one) => (await judgeFile(one, options)) ?? judgeImage(one, options)),
};

const maxFilesOf = ({ minFiles = 0, maxFiles = Math.max(1, minFiles) }: FileOptions): number => maxFiles;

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

async function judgeAll(
  field: Field,
  options: FileOptions,
  judge: (one: FormFile) => Promise<Outcome>,
): Promise<Outcome> {
  if (isEmpty(field.value)) return fail('FORM_FILE_REQUIRED', {}, options.uploadRequired);
  const { minFiles = 0 } = options;
  const maxFiles = maxFilesOf(options);
  const values = toList(field.value);
  const files = values.flatMap((value) => asFormFile(value) ?? []);
  if (files.length < values.length) return fail('FORM_NOT_FILE');
  if (maxFiles > 0 && files.length > maxFiles) return fail('FORM_TOO_MANY_FILES', { limit: maxFiles }, options.tooMany);
  if (files.length < minFiles) return fail('FORM_TOO_FEW_FILES', { limit: minFiles }, options.tooFew);
  field.set(maxFiles === 1 ? values[0] : values);
  for (const one of files) {
    const failure = await judge(one);
    if (failure) return { ...failure, params: { ...failure.params, file: one.name } };
  }
}

const listed = (option: FileOptions['extensions']): string[] =>
  toList(option).flatMap((entry) =>
    entry
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean),
  );

async function judgeFile(one: FormFile, options: FileOptions): Promise<Outcome> {
  const { minSize = 0, maxSize = Infinity, checkExtensionByMimeType = true } = options;
  if (one.size > maxSize) return fail('FORM_FILE_TOO_BIG', { limit: maxSize }, options.tooBig);
  if (one.size < minSize) return fail('FORM_FILE_TOO_SMALL', { limit: minSize }, options.tooSmall);
  const extensions = listed(options.extensions).map((extension) => extension.replace(/^\./, ''));
  const mimeTypes = listed(options.mimeTypes);
  if (extensions.length === 0 && mimeTypes.length === 0) return;
  const { extension, mimeType } = await one.detectType();
  const isNamedWell = extensions.some((allowed) => one.name.toLowerCase().endsWith(`.${allowed}`));
  if (extensions.length > 0 && (!isNamedWell || (checkExtensionByMimeType && extension !== extensionOf(one.name)))) {
    return fail('FORM_WRONG_EXTENSION', { extensions: extensions.join(', ') }, options.wrongExtension);
  }
  // An SVG can carry scripts, which nobody who allows `image/*` means to accept.
  const covers = (allowed: string): boolean =>
    allowed === mimeType ||
    (allowed.endsWith('/*') && mimeType.startsWith(allowed.slice(0, -1)) && mimeType !== 'image/svg+xml');
  if (mimeTypes.length > 0 && !mimeTypes.some(covers)) {
    return fail('FORM_WRONG_MIME_TYPE', { mimeTypes: mimeTypes.join(', ') }, options.wrongMimeType);
  }
}

const RASTER_FORMATS = ['png', 'apng', 'jpg', 'gif', 'webp', 'avif', 'heic', 'bmp', 'ico', 'tif'];

async function dimensionsOf(one: FormFile): Promise<{ width: number; height: number } | undefined> {
  if (!RASTER_FORMATS.includes((await one.detectType()).extension)) return undefined;
  const [{ imageSize }, head] = await Promise.all([import('image-size'), one.head()]);
  try {
    const { width, height, type, orientation = 1 } = imageSize(head);
    if (type === 'svg' || !(width > 0 && height > 0)) return undefined;
    // These EXIF orientations turn the picture by a quarter when it is shown.
    return orientation >= 5 ? { width: height, height: width } : { width, height };
  } catch {
    return undefined;
  }
}

async function judgeImage(one: FormFile, options: ImageOptions): Promise<Outcome> {
  const size = await dimensionsOf(one);
  if (!size) return fail('FORM_NOT_IMAGE', {}, options.notImage);
  const { minWidth = 0, maxWidth = Infinity, minHeight = 0, maxHeight = Infinity } = options;
  if (size.width < minWidth) return fail('FORM_IMAGE_TOO_NARROW', { limit: minWidth }, options.underWidth);
  if (size.width > maxWidth) return fail('FORM_IMAGE_TOO_WIDE', { limit: maxWidth }, options.overWidth);
  if (size.height < minHeight) return fail('FORM_IMAGE_TOO_SHORT', { limit: minHeight }, options.underHeight);
  if (size.height > maxHeight) return fail('FORM_IMAGE_TOO_TALL', { limit: maxHeight }, options.overHeight);
}
