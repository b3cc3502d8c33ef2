/** What a file's content says it is. */
export interface FileType {
  mimeType: string;
  extension: string;
}

const table = <T>(entries: Record<string, T>): ReadonlyMap<string, T> => new Map(Object.entries(entries));

const SYNONYMS = table({
  ...{ jpeg: 'jpg', jpe: 'jpg', jfif: 'jpg', tiff: 'tif', heif: 'heic', hif: 'heic', htm: 'html', tgz: 'gz' },
  ...{ yml: 'yaml', markdown: 'md', vcard: 'vcf', ical: 'ics', mpeg: 'mpg', midi: 'mid', aif: 'aiff' },
  sqlite3: 'sqlite',
});

/** One spelling for each kind of file. */
export const canonicalExtension = (extension: string): string =>
  SYNONYMS.get(extension.toLowerCase()) ?? extension.toLowerCase();

export const extensionOf = (name: string): string =>
  name.includes('.') ? canonicalExtension(name.slice(name.lastIndexOf('.') + 1)) : '';

/** Names that browsers, PHP and the detector give one type. The first is the one that we report. */
const SAME_TYPE = [
  ['application/xml', 'text/xml'],
  ['application/rtf', 'text/rtf'],
  ['application/zip', 'application/x-zip-compressed'],
  ['application/gzip', 'application/x-gzip'],
  ['application/vnd.rar', 'application/x-rar-compressed', 'application/x-rar'],
  ['application/vnd.sqlite3', 'application/x-sqlite3'],
  ['application/x-photoshop', 'image/vnd.adobe.photoshop'],
  ['application/x-executable', 'application/x-elf'],
  ['application/vnd.ms-visio.drawing', 'application/vnd.visio'],
  ['audio/x-wav', 'audio/wav', 'audio/wave', 'audio/vnd.wave'],
  ['audio/x-aiff', 'audio/aiff'],
  ['audio/flac', 'audio/x-flac'],
  ['audio/mp4', 'audio/x-m4a', 'audio/m4a'],
  ['image/bmp', 'image/x-ms-bmp'],
  ['image/heic', 'image/heif'],
  ['image/x-icon', 'image/vnd.microsoft.icon'],
  ['text/vcard', 'text/x-vcard'],
  ['video/mpeg', 'video/mp1s', 'video/mp2p'],
  ['video/x-matroska', 'video/matroska'],
  ['video/x-msvideo', 'video/vnd.avi', 'video/avi'],
];

const namesOf = (mimeType: string): string[] => SAME_TYPE.find((names) => names.includes(mimeType)) ?? [mimeType];

export const typeOf = (extension: string, mimeType: string): FileType => ({
  mimeType: namesOf(mimeType)[0]!,
  extension,
});

/** Types that a file of this kind may also be said to have. */
const ALSO = table({
  md: ['text/markdown'],
  yaml: ['application/yaml'],
  srt: ['application/x-subrip'],
  // A browser's recording of sound alone has the same header as a film.
  webm: ['audio/webm'],
  ics: ['text/plain'],
  vcf: ['text/plain'],
  eml: ['text/plain'],
});

const OGG = { ogg: 'audio/ogg', oga: 'audio/ogg', spx: 'audio/ogg', ogv: 'video/ogg', ogx: 'application/ogg' };
const MP4 = { mp4: 'video/mp4', m4a: 'audio/mp4', m4v: 'video/x-m4v' };

/** The formats that share a container, whose signature does not tell them apart; by the detector's answer. */
const KIN = table<Record<string, string>>({
  cfb: {
    doc: 'application/msword',
    xls: 'application/vnd.ms-excel',
    ppt: 'application/vnd.ms-powerpoint',
    msg: 'application/vnd.ms-outlook',
  },
  ...Object.fromEntries(['opus', 'ogm', ...Object.keys(OGG)].map((extension) => [extension, OGG])),
  ...Object.fromEntries(Object.keys(MP4).map((extension) => [extension, MP4])),
  mkv: { mka: 'audio/x-matroska', mks: 'video/x-matroska' },
  apng: { png: 'image/png' },
  png: { apng: 'image/apng' },
  eps: { ps: 'application/postscript' },
  asf: { wmv: 'video/x-ms-wmv', wma: 'audio/x-ms-wma' },
  zip: Object.fromEntries(['aar', 'pages', 'numbers', 'key'].map((extension) => [extension, 'application/zip'])),
});

/** The detected type, and those that the same content can have under another name. */
export function kinOf(found: FileType): FileType[] {
  const kin = Object.entries(KIN.get(found.extension) ?? {}).map(([extension, name]) => typeOf(extension, name));
  return found.extension === 'cfb' ? [...kin, found] : [found, ...kin];
}

/** Whether a type, or a mask in which `*` stands for any text, covers a file. The mask is in lower case. */
export function covers(mask: string, { mimeType, extension }: FileType): boolean {
  // An SVG can carry scripts, which nobody who allows `image/*` means to accept.
  if (extension === 'svg' && !mask.includes('svg') && !/^\*(\/\*)?$/.test(mask)) return false;
  const pattern = new RegExp(`^${mask.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`);
  return [...namesOf(mimeType), ...(ALSO.get(extension) ?? [])].some((name) => pattern.test(name));
}
