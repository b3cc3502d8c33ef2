import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { DynamicModel, FormFile } from 'nest-security-suite';
import { box, heif, office, tiff, WORD, zip } from './support-files.js';
import { png } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'nss-files-'));
afterAll(() => rmSync(folder, { recursive: true }));

const inMemory = (originalname: string, content: Buffer | string) =>
  new FormFile({ originalname, buffer: Buffer.from(content) });

function onDisk(originalname: string, content: Buffer | string) {
  const path = join(folder, 'upload');
  writeFileSync(path, content);
  return new FormFile({ originalname, path, size: content.length });
}

async function outcome(validator: string, options: object, a: unknown) {
  const model = await DynamicModel.validateData({ a }, [['a', validator, options]] as any);
  return model.getErrorDetails().a?.[0]?.code ?? 'ok';
}

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const docx = office(WORD);
const svg = '<svg xmlns="http://www.w3.org/2000/svg"/>';
const compound = Buffer.concat([Buffer.from('d0cf11e0a1b11ae1', 'hex'), Buffer.alloc(504)]);

describe.each([inMemory, onDisk])('a file %p', (upload) => {
  it.each<[string, string, Buffer | string]>([
    ['a.HEIC', 'image/heic', heif('heic', 4, 2, 0)],
    ['a.heif', 'image/heif', heif('mif1', 4, 2, 0)],
    ['a.avif', 'image/avif', heif('avif', 4, 2, 0)],
    ['a.webm', 'video/webm', Buffer.from('1a45dfa3874282847765626d', 'hex')],
    ['a.m4a', 'audio/x-m4a', box('ftyp', 'M4A ', [0, 0, 0, 0], 'isom')],
    ['android.m4a', 'audio/mp4', box('ftyp', 'mp42', [0, 0, 0, 0], 'isom')],
    ['a.wav', 'audio/x-wav', 'RIFF\0\0\0\0WAVEfmt '],
    ['a.epub', 'application/epub+zip', zip({ mimetype: 'application/epub+zip' })],
    ['a.docx', WORD, docx],
    ['late.docx', WORD, office(WORD, { 'word/media/a.png': Buffer.alloc(2_000_000) })],
    ['docx.zip', 'application/zip', docx],
    [
      'a.docm',
      'application/vnd.ms-word.document.macroEnabled.12',
      office('application/vnd.ms-word.document.macroEnabled'),
    ],
    ['a.xlsm', 'application/vnd.ms-excel.*', office('application/vnd.ms-excel.sheet.macroEnabled')],
    ['a.xls', 'application/vnd.ms-excel', compound],
    ['declared.xml', 'text/xml', '<?xml version="1.0"?><a/>'],
    ['bare.xml', '*/xml', '<invoice/>'],
    ['wide.xml', 'application/xml', utf16('\ufeff<?xml version="1.0"?><a/>')],
    ['a.svg', 'image/svg*', `<?xml version="1.0"?><!-- <a@b.c> --><!DOCTYPE svg [<!ENTITY a "<b>">]>\n${svg}`],
    ['a.ics', 'text/calendar', 'BEGIN:VCALENDAR\r\nEND:VCALENDAR\r\n'],
    ['a.vcf', 'text/x-vcard', '\ufeffBEGIN:VCARD\nEND:VCARD\n'],
    ['a.eml', 'message/rfc822', 'Delivered-To: a@example.com\r\nFrom: b@example.com\r\n\r\n<html>'],
    ['excel.csv', 'text/csv', utf16('\ufeffä;b\r\n')],
    ['big-endian.csv', 'text/csv', utf16('\ufeffa;b\r\n').swap16()],
    ['unmarked.csv', 'text/*', utf16('name;age\r\n')],
    ['dos.csv', 'text/csv', Buffer.from('Zo\xeb;1\r\n\x1a', 'latin1')],
    ['readme.md', 'text/markdown', '<p align="center">Logo</p>\n\n# Title'],
  ])('passes as %s and %s', async (name, mimeTypes, content) => {
    expect(await outcome('file', { extensions: name.split('.')[1], mimeTypes }, upload(name, content))).toBe('ok');
  });

  it.each<[string, Buffer | string]>([
    ['macros.docx', office('application/vnd.ms-word.document.macroEnabled')],
    ['page.txt', utf16('\ufeff<html><script>')],
    ['page.xml', '<!-- x --><script>alert(1)</script>'],
    ['xhtml.xml', '<?xml version="1.0"?><x:p xmlns:x="http://www.w3.org/1999/xhtml"/>'],
    ['picture.xml', `<?xml version="1.0"?><!-- <a> -->${svg}`],
    ['page.md', '<!DOCTYPE html><p>'],
    ['note.ics', 'Lunch at noon'],
    ['note.eml', 'Lunch at noon'],
  ])('does not pass as %s', async (name, content) => {
    expect(await outcome('file', { extensions: name.split('.')[1] }, upload(name, content))).toBe(
      'FORM_WRONG_EXTENSION',
    );
  });

  it.each<[string, Buffer, number, number]>([
    ['a.heic', heif('heic', 4032, 3024, 0), 4032, 3024],
    ['upright.heic', heif('heic', 4032, 3024, 3), 3024, 4032],
    ['upside-down.avif', heif('avif', 40, 30, 2), 40, 30],
    ['large.tif', tiff(2000, 1000), 2000, 1000],
    ['upright.tiff', tiff(20, 10, 6, 'MM'), 10, 20],
  ])('measures %s as it is shown', async (name, content, width, height) => {
    const exactly = { minWidth: width, maxWidth: width, minHeight: height, maxHeight: height };
    expect(await outcome('image', exactly, upload(name, content))).toBe('ok');
  });
});

it('covers an SVG only by a mask that names it, or that takes everything', async () => {
  const masks = ['image/*', '*+xml', 'IMAGE/SVG+XML', '*/*'];
  const outcomes = await Promise.all(masks.map((mimeTypes) => outcome('file', { mimeTypes }, inMemory('a.svg', svg))));
  expect(outcomes).toEqual(['FORM_WRONG_MIME_TYPE', 'FORM_WRONG_MIME_TYPE', 'ok', 'ok']);
});

it('takes a name without an extension where the list has an empty one', async () => {
  const options = { extensions: ['txt', ''], checkExtensionByMimeType: false };
  expect(await outcome('file', options, inMemory('LICENSE', 'a'))).toBe('ok');
  expect(await outcome('file', options, inMemory('a.exe', 'a'))).toBe('FORM_WRONG_EXTENSION');
});

it('judges a damaged picture without throwing', async () => {
  const whole = fc.constantFrom(heif('heic', 4, 2, 1), tiff(4, 2), png(4, 2), docx);
  await fc.assert(
    fc.asyncProperty(whole, fc.nat(), fc.nat(255), fc.nat(), async (content, at, byte, end) => {
      const damaged = Buffer.from(content).fill(byte, at % content.length, (at % content.length) + 1);
      const file = inMemory('a', damaged.subarray(0, end % (2 * content.length)));
      expect(['ok', 'FORM_NOT_IMAGE']).toContain(await outcome('image', {}, file));
    }),
  );
});

it('has a CommonJS detector that loads nothing but built-in modules', async () => {
  const path = join(folder, 'detector.cjs');
  execFileSync(process.execPath, ['scripts/bundle-detector.mjs', path]);
  const required = [...readFileSync(path, 'utf8').matchAll(/\brequire\("([^"]+)"\)/g)].map(([, name]) => name!);
  // The logger that the detector uses asks for colours in a try block.
  expect(required.filter((name) => !isBuiltin(name) && name !== 'supports-color')).toEqual([]);
  const { fileTypeFromBuffer } = createRequire(path)(path);
  expect(await fileTypeFromBuffer(docx)).toEqual({ ext: 'docx', mime: WORD });
});
