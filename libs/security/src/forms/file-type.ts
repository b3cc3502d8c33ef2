/** What a file's content says it is. */
export interface FileType {
  mimeType: string;
  extension: string;
}

const SYNONYMS = new Map(
  Object.entries({
    jpeg: 'jpg',
    jpe: 'jpg',
    jfif: 'jpg',
    tiff: 'tif',
    htm: 'html',
    heif: 'heic',
    tgz: 'gz',
    yml: 'yaml',
  }),
);

/** One spelling for each kind of file. */
const canonicalExtension = (extension: string): string => SYNONYMS.get(extension) ?? extension;

export const extensionOf = (name: string): string =>
  name.includes('.') ? canonicalExtension(name.slice(name.lastIndexOf('.') + 1).toLowerCase()) : '';

const type = (extension: string, mimeType: string): FileType => ({ mimeType, extension });

/** Formats that are all ZIP archives by their first bytes, and a text that each has among its entries. */
const ZIP_MARKS = new Map(
  Object.entries({
    docx: 'word/',
    xlsx: 'xl/',
    pptx: 'ppt/',
    vsdx: 'visio/',
    odt: 'opendocument.text',
    ods: 'opendocument.spreadsheet',
    odp: 'opendocument.presentation',
    apk: 'AndroidManifest.xml',
    aar: 'AndroidManifest.xml',
    jar: 'META-INF/MANIFEST.MF',
  }),
);

/** Formats that may be all printable and have a signature long enough to trust. */
const PRINTABLE_FORMATS = ['pdf', 'ps', 'rtf', 'vtt'];

const PLAIN_TEXT = [
  ...['txt', 'log', 'md', 'ini', 'sql', 'yaml', 'srt'].map((extension) => type(extension, 'text/plain')),
  type('csv', 'text/csv'),
  type('tsv', 'text/tab-separated-values'),
];

/** The types that the content can be, the likeliest first. Never empty. */
export async function detectTypes(head: Buffer): Promise<FileType[]> {
  const { filetypeinfo } = await import('magic-bytes.js');
  const found = filetypeinfo(head).flatMap(({ mime, extension }) => {
    if (!mime || !extension) return [];
    const canonical = canonicalExtension(extension.replace(/^\./, ''));
    const mark = ZIP_MARKS.get(canonical);
    return mark === undefined || head.includes(mark) ? [type(canonical, mime.split(';')[0]!)] : [];
  });
  const start = head.toString('latin1', 0, 8192);
  // eslint-disable-next-line no-control-regex -- these are what tells binary content from text
  if (start === '' || /[\x00-\x08\x0e-\x1a\x1c-\x1f]/.test(start)) {
    const binary = found.filter(({ extension }) => !['json', 'srt', 'eml'].includes(extension));
    return binary.length > 0 ? binary : [type('bin', 'application/octet-stream')];
  }
  // Short signatures are also the starts of words: a list of cars that begins with "BMW" is no bitmap.
  const documents = found.filter(({ extension }) => PRINTABLE_FORMATS.includes(extension));
  return documents.length > 0 ? documents : textTypes(start.replace(/^\xef\xbb\xbf/, '').trimStart());
}

// Text that a browser or a server would run is never plain text.
function textTypes(start: string): FileType[] {
  if (/^<\?(php|=)/i.test(start)) return [type('php', 'text/x-php')];
  if (start.startsWith('#!')) return [type('sh', 'text/x-shellscript')];
  if (/^[[{]/.test(start)) return [...PLAIN_TEXT, type('json', 'application/json')];
  if (!/^<[a-z!?]/i.test(start)) return PLAIN_TEXT;
  const root = /<([a-z][\w:-]*)/i.exec(start)?.[1]?.toLowerCase();
  if (root === 'svg') return [type('svg', 'image/svg+xml')];
  return start.startsWith('<?xml') && root !== 'html' ? [type('xml', 'application/xml')] : [type('html', 'text/html')];
}
