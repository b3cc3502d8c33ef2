import { aText, anInteger } from '../../support/option-checks.js';
import type { FormFile } from '../files/form-file.js';
import { shownSize } from '../files/image-size.js';
import { fail, type Definition, type Outcome } from './definition.js';
import { file, judgeFiles, type FileOptions } from './file.js';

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

export const image: Definition<ImageOptions> = {
  ...file,
  checks: {
    ...file.checks,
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
  validate: (field, options) => judgeFiles(field, options, (one) => judgeImage(one, options)),
};

async function judgeImage(one: FormFile, options: ImageOptions): Promise<Outcome> {
  const size = await shownSize(one.content(), (await one.detectType()).extension);
  if (!size) return fail('FORM_NOT_IMAGE', {}, options.notImage);
  const { minWidth = 0, maxWidth = Infinity, minHeight = 0, maxHeight = Infinity } = options;
  if (size.width < minWidth) return fail('FORM_IMAGE_TOO_NARROW', { limit: minWidth }, options.underWidth);
  if (size.width > maxWidth) return fail('FORM_IMAGE_TOO_WIDE', { limit: maxWidth }, options.overWidth);
  if (size.height < minHeight) return fail('FORM_IMAGE_TOO_SHORT', { limit: minHeight }, options.underHeight);
  if (size.height > maxHeight) return fail('FORM_IMAGE_TOO_TALL', { limit: maxHeight }, options.overHeight);
}
