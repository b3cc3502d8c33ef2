import { typeOf, type FileType } from './type-names.js';

const PLAIN_TEXT = [
  ...['txt', 'log', 'md', 'ini', 'sql', 'yaml', 'srt'].map((extension) => typeOf(extension, 'text/plain')),
  typeOf('csv', 'text/csv'),
  typeOf('tsv', 'text/tab-separated-values'),
];
const HTML = typeOf('html', 'text/html');
const MARKDOWN = typeOf('md', 'text/markdown');
const XML = ['xml', 'xsd', 'gpx', 'kml', 'rss', 'atom'].map((extension) => typeOf(extension, 'application/xml'));

/** The start of a file as text, or `undefined` if it is binary. Only its ASCII characters are sure to be right. */
export function asText(head: Buffer): string | undefined {
  const text = decoded(head).replace(/^(\ufeff|\xef\xbb\xbf)+/, '');
  // eslint-disable-next-line no-control-regex -- these are what tells binary content from text
  return head.length === 0 || /[\x00-\x08\x0e-\x19\x1c-\x1f]|\x1a./s.test(text.slice(0, 8192)) ? undefined : text;
}

function decoded(head: Buffer): string {
  const start = head.toString('latin1', 0, 16);
  // Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
  if (/^(\xff\xfe|([\t\n\r -~]\0){4})/.test(start)) return new TextDecoder('utf-16le').decode(head);
  if (/^(\xfe\xff|(\0[\t\n\r -~]){4})/.test(start)) return new TextDecoder('utf-16be').decode(head);
  return head.toString('latin1');
}

/** Text has no signature for the detector to find. What a browser or a server would run is never plain text. */
export function textTypes(text: string): FileType[] {
  const start = text.trimStart();
  if (/^<\?(php|=)/i.test(start)) return [typeOf('php', 'text/x-php')];
  if (start.startsWith('#!')) return [typeOf('sh', 'text/x-shellscript')];
  if (/^<[a-z!?_\x80-\uffff]/i.test(start)) return markupTypes(start);
  if (/^[[{]/.test(start)) return [...PLAIN_TEXT, typeOf('json', 'application/json')];
  if (/^BEGIN:VCALENDAR/i.test(start)) return [typeOf('ics', 'text/calendar'), ...PLAIN_TEXT];
  if (/^BEGIN:VCARD/i.test(start)) return [typeOf('vcf', 'text/vcard'), ...PLAIN_TEXT];
  return isMail(start) ? [...PLAIN_TEXT, typeOf('eml', 'message/rfc822')] : PLAIN_TEXT;
}

function isMail(text: string): boolean {
  const [headers = ''] = text.split(/\r?\n\r?\n/, 1);
  return /^(From |[\w-]+:)/.test(headers) && /^(From|Received|Message-ID|MIME-Version):/im.test(headers);
}

/** A comment, a processing instruction, a document type with its inner declarations, or white space. */
const PROLOG_PART = /<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^[>]*(?:\[.*?\]\s*)?>|\s+/isy;
const PAGE_ELEMENT = /^(html|head|body|script|iframe|frameset|object|embed|style|link|meta|base|form)$/;
const TEXT_ELEMENT = /^(a|b|br|center|details|div|font|h[1-6]|img|p|picture|span|table)$/;

function markupTypes(text: string): FileType[] {
  let end = (PROLOG_PART.lastIndex = 0);
  while (PROLOG_PART.test(text)) end = PROLOG_PART.lastIndex;
  const [prolog, rest] = [text.slice(0, end), text.slice(end)];
  const [tag = '', root] = /^<(?:[\w.-]+:)?([^\s/>!?]+)[^>]*/.exec(rest.toLowerCase()) ?? [];
  if (root === 'svg') return [typeOf('svg', 'image/svg+xml')];
  if (root === 'html' || /<!DOCTYPE\s+html/i.test(prolog) || tag.includes('www.w3.org/1999/xhtml')) return [HTML];
  if (/<\?(php|=)/i.test(prolog)) return [typeOf('php', 'text/x-php')];
  if (root === undefined) return rest.startsWith('<') ? [HTML] : [HTML, MARKDOWN];
  if (prolog.startsWith('<?xml')) return XML;
  if (PAGE_ELEMENT.test(root)) return [HTML];
  return TEXT_ELEMENT.test(root) ? [HTML, MARKDOWN] : [HTML, ...XML];
}
