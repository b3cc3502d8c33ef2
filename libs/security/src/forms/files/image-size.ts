import { bytesOf, type Content } from './content.js';
import { heifSize } from './heif-size.js';
import { tiffSize } from './tiff-size.js';

export interface Size {
  width: number;
  height: number;
  /** As in EXIF. */
  orientation?: number;
}

const HEAD_BYTES = 1024 * 1024;
/** A phone puts a portrait's depth map, which can be megabytes, before a JPEG's size. */
const JPEG_HEAD_BYTES = 16 * HEAD_BYTES;

/** The size at which a raster image is shown; `undefined` for any other content. */
export async function shownSize(content: Content, extension: string): Promise<Size | undefined> {
  const size = await storedSize(content, extension).catch(() => undefined);
  if (!size || !(size.width > 0 && size.height > 0)) return undefined;
  const { width, height, orientation = 1 } = size;
  // These orientations turn the picture by a quarter.
  return orientation >= 5 && orientation <= 8 ? { width: height, height: width } : { width, height };
}

async function storedSize(content: Content, extension: string): Promise<Size | undefined> {
  if (extension === 'tif') return tiffSize(content);
  if (extension === 'heic' || extension === 'avif') return heifSize(await bytesOf(content, 0, HEAD_BYTES));
  if (!['png', 'apng', 'jpg', 'gif', 'webp', 'bmp', 'ico'].includes(extension)) return undefined;
  const { imageSize } = await import('image-size');
  const size = imageSize(await bytesOf(content, 0, extension === 'jpg' ? JPEG_HEAD_BYTES : HEAD_BYTES));
  return size.type === 'svg' ? undefined : size;
}
