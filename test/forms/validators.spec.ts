import { promises as dns } from 'node:dns';
import { jest } from '@jest/globals';
import fc from 'fast-check';
import { DynamicModel, FormFile } from 'nest-security-suite';
import { office, WORD, zip } from './support-files.js';
import { png } from './support.js';

type Case = [validator: string, options: object, value: unknown, expected: unknown];

const validate = (validator: string, options: object, data: object) =>
  DynamicModel.validateData(data, [['a', validator, options]] as any);

/** The code of the error, or the value afterwards. */
async function outcome(validator: string, options: object, value: unknown, others = {}) {
  const model = await validate(validator, options, { a: value, ...others });
  return model.getErrorDetails().a?.[0]?.code ?? model.a;
}

const same = Symbol('unchanged');
const table = (cases: Case[]) =>
  it.each(cases)('%s %j on %j', async (validator, options, value, expected) => {
    expect(await outcome(validator, options, value)).toEqual(expected === same ? value : expected);
  });

const cast = { cast: true };

describe('boxes', () => {
  table([
    ...['on', 'true', '1', 1, true, ['0', '1'], ['', 'on'], ['false', 'true']].map((v): Case => [
      'boolean',
      cast,
      v,
      true,
    ]),
    ...['off', 'false', '0', 0, false].map((v): Case => ['boolean', cast, v, false]),
    ...['yes', 2, ['1', '0'], ['x', '1'], ['1'], {}].map((v): Case => ['boolean', cast, v, 'FORM_NOT_BOOLEAN']),
    ['boolean', {}, ['0', '1'], '1'],
    ['boolean', cast, '', null],
    ['boolean', cast, undefined, same],
    ['boolean', { strict: true }, true, 'FORM_NOT_BOOLEAN'],
    ['boolean', { trueValue: 'y', falseValue: 'n', cast: true }, ['n', 'y'], true],
    ['boolean', { trueValue: 'y', falseValue: 'n' }, '1', 'FORM_NOT_BOOLEAN'],
    ['required', { requiredValue: true }, ['0', '1'], '1'],
    ['required', { requiredValue: 1 }, 'on', same],
    ['required', { requiredValue: true }, '0', 'FORM_REQUIRED_VALUE'],
    ['required', { requiredValue: true }, undefined, 'FORM_REQUIRED_VALUE'],
    ['required', { requiredValue: 1, strict: true }, '1', 'FORM_REQUIRED_VALUE'],
    ['required', { strict: true }, '', same],
    ['required', {}, false, same],
    ['required', {}, [], 'FORM_REQUIRED'],
    ['compare', { compareValue: true }, ['0', '1'], '1'],
  ]);
});

describe('numbers', () => {
  table([
    ['integer', cast, '+12', 12],
    ['integer', cast, '', null],
    ['integer', cast, '9007199254740993', 'FORM_TOO_BIG'],
    ['integer', {}, '9007199254740993', same],
    ['integer', {}, 1.5, 'FORM_NOT_INTEGER'],
    ['integer', {}, true, 'FORM_NOT_INTEGER'],
    ['integer', {}, '1\n', 'FORM_NOT_INTEGER'],
    ['integer', {}, ['1'], 'FORM_NOT_INTEGER'],
    ['integer', { integerPattern: /^[1-9]/ }, '01', 'FORM_NOT_INTEGER'],
    ['integer', { allowArray: true, cast: true }, ['1', 2], [1, 2]],
    ['integer', { allowArray: true, cast: true }, [], []],
    ['integer', { allowArray: true, min: 2 }, ['1', 2], 'FORM_TOO_SMALL'],
    ['number', cast, '-1.5e2', -150],
    ...['1e999', '0x10', '1.', NaN].map((v): Case => ['double', {}, v, 'FORM_NOT_NUMBER']),
  ]);
});

describe('text', () => {
  table([
    ['string', { length: [2, 2] }, '🔐🔐', same],
    ['string', { length: [3] }, '🔐🔐', 'FORM_TOO_SHORT'],
    ['string', { max: 1 }, 'e\u0301', 'FORM_TOO_LONG'],
    ['string', { maxBytes: 7 }, '🔐🔐', 'FORM_TOO_MANY_BYTES'],
    ['string', { wellFormed: true }, '🔐', same],
    ...['a\0', '\ud83d'].map((v): Case => ['string', { wellFormed: true }, v, 'FORM_NOT_STRING']),
    ['string', {}, 12, 'FORM_NOT_STRING'],
    ['string', { strict: false }, 12, '12'],
    ['match', { pattern: /x/, not: true }, 'a', same],
    ['match', { pattern: /x/, not: true }, ['a'], 'FORM_WRONG_FORMAT'],
    ['trim', {}, [' a ', 1], ['a', 1]],
    ['trim', { skipOnArray: true }, [' a '], same],
    ['trim', { chars: '/🔐' }, '/🔐 a🔑/', ' a🔑'],
    ['trim', {}, null, same],
    ['default', { value: (_model: unknown, name: string) => name }, '', 'a'],
    ['default', {}, '', null],
    ['default', { value: 1 }, 0, same],
    ['filter', { filter: async (v: string) => v.toUpperCase() }, 'a', 'A'],
    ['filter', { filter: (v: string) => v.toUpperCase() }, ['a'], 'FORM_INVALID'],
    ['filter', { filter: (v: string) => v.toUpperCase() }, undefined, same],
    ['filter', { filter: String, skipOnArray: true }, ['a'], same],
  ]);

  it.each([/^a+$/g, /a+$/y])('gives the same answer twice for %s', async (pattern) => {
    expect([await outcome('match', { pattern }, 'aa'), await outcome('match', { pattern }, 'aa')]).toEqual([
      'aa',
      'aa',
    ]);
  });

  it("does not hide a filter's failure on text", async () => {
    await expect(outcome('filter', { filter: (v: any) => v.nope() }, 'a')).rejects.toThrow('nope');
  });

  it("uses a rule's message for all its failures, unless it has one for that failure", async () => {
    const options = { min: 2, max: 3, message: 'any', tooLong: 'over {max}' };
    const models = await Promise.all([1, 'a', 'aaaa'].map((a) => validate('string', options, { a })));
    expect(models.map((model) => model.getFirstError('a'))).toEqual(['any', 'any', 'over 3']);
  });
});

describe('comparisons and lists', () => {
  table([
    ['compare', { compareValue: '1000', operator: '===' }, '1e3', 'FORM_NOT_EQUAL'],
    ['compare', { compareValue: '1000', type: 'number' }, '1e3', same],
    ['compare', { compareValue: 9, operator: '>' }, '10', same],
    ['compare', { compareValue: 'b', operator: '<' }, 'c', 'FORM_NOT_LESS'],
    ['compare', { compareValue: 1, operator: '<=', type: 'number' }, 'x', 'FORM_NOT_LESS_OR_EQUAL'],
    ['compare', { compareValue: () => new Date(5), operator: '>=' }, new Date(5), same],
    ['compare', { compareValue: 'bob', operator: '!==' }, ['bob'], 'FORM_EQUAL'],
    ['in', { range: [1, 2] }, '1', same],
    ['in', { range: [1, 2], strict: true }, '1', 'FORM_NOT_ALLOWED'],
    ['in', { range: [0] }, 'x', 'FORM_NOT_ALLOWED'],
    ['in', { range: ['admin'] }, true, 'FORM_NOT_ALLOWED'],
    ['in', { range: async () => new Set(['x']) }, 'x', same],
    ['in', { range: ['x'] }, ['x'], 'FORM_NOT_ALLOWED'],
    ['in', { range: ['x', 'y'], allowArray: true }, ['y', 'x'], same],
    ['in', { range: ['root'], not: true }, ['root'], 'FORM_NOT_ALLOWED'],
    ['in', { range: ['root'], not: true, allowArray: true }, ['a', 'root'], 'FORM_NOT_ALLOWED'],
    ['each', { rule: ['integer', cast] }, Object.freeze(['1', '', '3']), [1, null, 3]],
    ['each', { rule: ['each', { rule: ['trim'] }] }, [[' a']], [['a']]],
    ['each', { rule: ['integer'] }, ['1', 'x'], 'FORM_NOT_INTEGER'],
    ['each', { rule: ['integer'], allowMessageFromRule: false }, ['x'], 'FORM_INVALID'],
    ['each', { rule: ['integer'] }, '1', 'FORM_NOT_LIST'],
    ['each', { rule: ['integer', cast] }, { en: '1', 42: '2' }, { en: 1, 42: 2 }],
    ['each', { rule: ['integer'], allowKeys: false }, '', []],
    ['each', { rule: ['integer'] }, { $ne: 1 }, 'FORM_NOT_LIST'],
    ['each', { rule: ['integer'] }, { length: 1e9 }, 'FORM_NOT_LIST'],
    ['each', { rule: ['safe'] }, JSON.parse('{"__proto__":{}}'), 'FORM_NOT_LIST'],
    ['integer', { allowArray: true }, { 42: 1, '123e4567-e89b-42d3-a456-426614174000': 2 }, same],
    ['integer', { allowArray: true }, { gt: 0 }, 'FORM_NOT_INTEGER'],
    ['in', { range: ['x'], allowArray: true }, { not: 'x' }, 'FORM_NOT_ALLOWED'],
    ['each', { rule: ['integer'], max: 1 }, [1, 2], 'FORM_TOO_MANY_ITEMS'],
    ['each', { rule: [(v: unknown, context: any) => context.setValue(Number(v) * 2)] }, [1, 2], [2, 4]],
  ]);

  it('finds the repeated attribute, and never shows its value', async () => {
    expect(await outcome('compare', {}, 'secret', { aRepeat: 'secret' })).toBe('secret');
    expect((await validate('compare', {}, { a: 'x', a_repeat: 'secret' })).getErrors('a')).toEqual([
      'A has to match A Repeat.',
    ]);
  });

  it('reports each failing element when asked to, up to a limit', async () => {
    const options = { rule: ['integer', { message: '{index}: {value}' }], stopOnFirstError: false };
    expect((await validate('each', options, { a: ['x', 1, 'y'] })).getErrors('a')).toEqual(['0: x', '2: y']);
    expect((await validate('each', options, { a: Array(500).fill('x') })).getErrors('a')).toHaveLength(100);
    expect((await validate('each', { ...options, message: 'outer' }, { a: ['x'] })).getErrors('a')).toEqual(['outer']);
  });
});

describe('addresses', () => {
  table([
    ...[
      '"a\r\nBcc: x"@example.com',
      'ü@example.com',
      'a@bücher.example',
      '\ud800@example.com',
      'Ann <a@example.com>',
      'a@localhost',
    ].map((v): Case => ['email', {}, v, 'FORM_NOT_EMAIL']),
    ['email', { enableIDN: true }, 'ü@bücher.example', same],
    ['email', { allowName: true }, 'Ann Lee <a@example.com>', same],
    ['email', { allowName: true }, 'Ann\n<a@example.com>', 'FORM_NOT_EMAIL'],
    ...[
      'http://a:b@example.com',
      'http:example.com',
      'http://example.com/\nx',
      'http://bücher.example',
      '//example.com',
      'http://localhost',
    ].map((v): Case => ['url', {}, v, 'FORM_NOT_URL']),
    ['url', {}, 'HTTPS://a_b.example.com:8080/ü?q=@#x', same],
    ['url', { enableIDN: true }, 'http://bücher.example', same],
    ['url', { pattern: /\/\/localhost$/ }, 'http://localhost', same],
    ['url', { pattern: /\/\/localhost$/ }, 'http://example.com', 'FORM_NOT_URL'],
    ['url', { pattern: /\/\/localhost$/ }, 'javascript://localhost', 'FORM_NOT_URL'],
    ['email', { pattern: '@localhost$' }, 'root@localhost', same],
    ['email', { pattern: '@localhost$' }, 'root@example.com', 'FORM_NOT_EMAIL'],
    ['url', { validSchemes: ['ftp'] }, 'ftp://example.com', same],
    ['url', { defaultScheme: 'https' }, 'example.com/a', 'https://example.com/a'],
    ['url', { defaultScheme: 'https' }, 'javascript:alert(1)', 'FORM_NOT_URL'],
    ...['fe80::1%eth0', '010.0.0.1', '!10.0.0.1'].map((v): Case => ['ip', {}, v, 'FORM_NOT_IP']),
    ['ip', {}, '10.0.0.0/8', 'FORM_IP_HAS_SUBNET'],
    ['ip', { subnet: true }, '10.0.0.1', 'FORM_IP_NO_SUBNET'],
    ['ip', { subnet: null }, '10.0.0.0/33', 'FORM_IP_WRONG_PREFIX'],
    ['ip', { subnet: null, normalize: true, negation: true }, '!10.0.0.1', '!10.0.0.1/32'],
    ['ip', { ipv4: false }, '10.0.0.1', 'FORM_IPV4_NOT_ALLOWED'],
    ['ip', { ipv6: false }, '::1', 'FORM_IPV6_NOT_ALLOWED'],
    ['ip', { expandIPv6: true }, '::ffff:192.0.2.1', '0000:0000:0000:0000:0000:ffff:c000:0201'],
    ['ip', { ranges: ['10.0.0.1', '!private', 'any'] }, '10.0.0.1', same],
    ['ip', { ranges: ['!private', '*'] }, '2001:db8::1', same],
    ...['10.0.0.2', '::ffff:10.0.0.2', 'fd00::1'].map((v): Case => [
      'ip',
      { ranges: ['!private', 'any'] },
      v,
      'FORM_IP_NOT_IN_RANGE',
    ]),
    ['ip', { ranges: '::/0' }, '192.0.2.1', 'FORM_IP_NOT_IN_RANGE'],
    ['ip', { ranges: 'office', networks: { office: ['10.1.0.0/16'] }, subnet: null }, '10.1.2.0/24', same],
    ['ip', { ranges: '10.1.0.0/16', subnet: null }, '10.1.0.0/8', 'FORM_IP_NOT_IN_RANGE'],
  ]);

  it('asks DNS whether the domain takes mail', async () => {
    const mx: Record<string, string> = { 'mx.example': 'mail.example', 'null.example': '' };
    jest
      .spyOn(dns, 'resolveMx')
      .mockImplementation(async (name) =>
        name in mx ? [{ exchange: mx[name]!, priority: 0 }] : Promise.reject(new Error('ENODATA')),
      );
    jest
      .spyOn(dns, 'resolve4')
      .mockImplementation(async (name: string) => (name === 'none.example' ? [] : ['192.0.2.1']));
    const outcomes = await Promise.all(
      ['mx', 'a', 'null', 'none'].map((name) => outcome('email', { checkDNS: true }, `a@${name}.example`)),
    );
    jest.restoreAllMocks();
    expect(outcomes).toEqual(['a@mx.example', 'a@a.example', 'FORM_NOT_EMAIL', 'FORM_NOT_EMAIL']);
  });
});

describe('dates', () => {
  const utc = (text: string) => new Date(`${text}Z`);
  table([
    ['date', cast, '2024-02-29', utc('2024-02-29T00:00')],
    ['date', cast, '', null],
    ...['2024-2-9', '0000-01-01', '2024-02-29T00:00', 20240229, new Date(NaN)].map((v): Case => [
      'date',
      {},
      v,
      'FORM_NOT_DATE',
    ]),
    ['date', { format: 'dd/MM/yyyy' }, '9/2/2024', same],
    ['date', { format: 'dd/MM/yyyy', strictDateFormat: true }, '9/2/2024', 'FORM_NOT_DATE'],
    ['date', { format: 'php:j. F Y', locale: 'de', cast: true }, '3. März 2024', utc('2024-03-03T00:00')],
    ['date', { min: '2024-01-01', max: '2024-01-01' }, '2024-01-01', same],
    ['date', { min: utc('2024-01-02T00:00') }, '2024-01-01', 'FORM_TOO_EARLY'],
    ['date', { max: 0 }, '2024-01-01', 'FORM_TOO_LATE'],
    ['datetime', { cast: true, timeZone: 'Europe/Paris' }, '2024-07-01T12:30', utc('2024-07-01T10:30')],
    ['datetime', { cast: true, timeZone: 'Europe/Paris' }, '2024-07-01T12:30:01.250Z', utc('2024-07-01T12:30:01.250')],
    ['datetime', cast, '2024-07-01 12:30:00-02:00', utc('2024-07-01T14:30')],
    ['datetime', { format: 'php:Y-m-d\\TH:i:sP', cast: true }, '2024-07-01T12:30:00Z', utc('2024-07-01T12:30')],
    ...['2024-07-01', '2024-07-01T24:00', '2024-07-01T12:00+99:00'].map((v): Case => [
      'datetime',
      {},
      v,
      'FORM_NOT_DATETIME',
    ]),
    ['time', cast, '00:00', new Date(0)],
    ['time', { format: 'h:mm a', cast: true }, '1:05 PM', utc('1970-01-01T13:05')],
    ['time', { min: '09:00' }, '08:59:59', 'FORM_TOO_EARLY'],
    ...['24:00', '12:60'].map((v): Case => ['time', {}, v, 'FORM_NOT_TIME']),
  ]);

  it('fills timestampAttribute', async () => {
    const stamp = async (a: string, options = {}) =>
      (await validate('date', { timestampAttribute: 'b', ...options }, { a, b: 5 })).b;
    expect([await stamp('1970-01-02'), await stamp(''), await stamp('x')]).toEqual([86400, null, 5]);
    const formatted = { timestampAttributeFormat: 'dd.MM. HH:mm', timestampAttributeTimeZone: 'Asia/Tokyo' };
    expect(await stamp('2024-01-02', formatted)).toBe('02.01. 09:00');
  });

  it.each([
    ['date', cast, '2024-01-01'],
    ['date', { timestampAttribute: 'a' }, '2024-01-01'],
    ['boolean', { cast: true, trueValue: 'y' }, 'y'],
    ['number', cast, '1e21'],
  ])('passes %s %j a second time', async (validator, options, a) => {
    expect(await (await validate(validator, options, { a })).validate()).toBe(true);
  });
});

describe('files', () => {
  const upload = (originalname: string, content: Buffer | string) =>
    new FormFile({ originalname, buffer: Buffer.from(content) });
  const picture = upload('a.PNG', png(4, 2));
  const svg = upload('a.svg', '<?xml version="1.0"?><svg width="4" height="2"/>');
  table([
    ['file', { extensions: 'jpg, png', mimeTypes: ['image/*'] }, picture, same],
    ['file', { extensions: ['jpg'] }, upload('a.jpg', Buffer.from('ffd8ffe00010', 'hex')), same],
    ['file', { extensions: ['png'] }, upload('a.png', '<?php echo 1;'), 'FORM_WRONG_EXTENSION'],
    ['file', { extensions: ['png'] }, upload('a.php', png(1, 1)), 'FORM_WRONG_EXTENSION'],
    ['file', { extensions: ['gif'] }, upload('a.gif', 'GIF89a, says this text'), 'FORM_WRONG_EXTENSION'],
    ['file', { extensions: ['dat'], checkExtensionByMimeType: false }, upload('a.dat', '\0\x01'), same],
    ['file', { extensions: ['csv'], mimeTypes: 'text/csv' }, upload('a.csv', 'BMW,3\nAudi,4\n'), same],
    ['file', { extensions: ['pdf'] }, upload('a.pdf', '%PDF-1.4\n'), same],
    ['file', { extensions: ['docx'] }, upload('a.docx', office(WORD)), same],
    ['file', { extensions: ['docx'] }, upload('a.docx', zip({ 'other.txt': 'word/' })), 'FORM_WRONG_EXTENSION'],
    ['file', { mimeTypes: 'text/plain' }, upload('a.txt', ' <html><p>'), 'FORM_WRONG_MIME_TYPE'],
    ['file', { mimeTypes: 'image/*' }, svg, 'FORM_WRONG_MIME_TYPE'],
    ['file', { mimeTypes: 'image/svg+xml' }, svg, same],
    ['file', { maxSize: 10 }, picture, 'FORM_FILE_TOO_BIG'],
    ['file', { minSize: 1 }, upload('a', ''), 'FORM_FILE_TOO_SMALL'],
    ['file', {}, [picture, picture], 'FORM_TOO_MANY_FILES'],
    ['file', { minFiles: 2, maxFiles: 0 }, picture, 'FORM_TOO_FEW_FILES'],
    ['file', { maxFiles: 3 }, picture, [picture]],
    ['file', { skipOnEmpty: false }, undefined, 'FORM_FILE_REQUIRED'],
    ['file', {}, { originalname: 'a.txt', name: 'a.txt', size: 1, path: 'package.json', buffer: 'x' }, 'FORM_NOT_FILE'],
    ['image', { minWidth: 4, maxWidth: 4, minHeight: 2, maxHeight: 2 }, picture, same],
    ['image', {}, { originalname: 'a.png', buffer: png(1, 1) }, same],
    ['image', { minWidth: 5 }, picture, 'FORM_IMAGE_TOO_NARROW'],
    ['image', { maxWidth: 3 }, picture, 'FORM_IMAGE_TOO_WIDE'],
    ['image', { minHeight: 3 }, picture, 'FORM_IMAGE_TOO_SHORT'],
    ['image', { maxHeight: 1 }, picture, 'FORM_IMAGE_TOO_TALL'],
    ...[svg, upload('a.png', png(1, 1).subarray(0, 12)), upload('a.png', '')].map((v): Case => [
      'image',
      {},
      v,
      'FORM_NOT_IMAGE',
    ]),
  ]);

  it('drops folders from the name and takes the type from the content', async () => {
    const file = upload('..\\../evil.php', png(1, 1));
    expect([file.name, await file.detectType()]).toEqual(['evil.php', { mimeType: 'image/png', extension: 'png' }]);
  });
});

describe('any input', () => {
  const strict: [string, object][] = [
    ...['string', 'email', 'url', 'ip', 'integer', 'number', 'date', 'datetime', 'time', 'file', 'image'].map(
      (name): [string, object] => [name, {}],
    ),
    ['match', { pattern: /^/ }],
    ['in', { range: ['a'] }],
    ['compare', { compareValue: 'a', operator: '!=' }],
    ['filter', { filter: (v: string) => v.trim() }],
  ];

  it.each(strict)('%s fails an array or an object', async (validator, options) => {
    for (const value of [['a'], { a: 1 }, { toString: 1, length: 1 }, Object.create(null)]) {
      expect(await outcome(validator, { ...options, message: '{value}' }, value)).toMatch(/^FORM_/);
    }
  });

  it('never makes a validator throw', async () => {
    const all = [
      ...strict,
      ['boolean', cast],
      ['trim', {}],
      ['required', { requiredValue: 1 }],
      ['each', { rule: ['url'] }],
    ] as const;
    const text = fc.string({
      unit: fc.constantFrom('http://', 'a', '.com', '@', '\ud800', '\0', ':', '/', '1', '%', '[', ']', 'Z', '-'),
    });
    await fc.assert(
      fc.asyncProperty(fc.oneof(fc.jsonValue(), text), async (value) => {
        for (const [validator, options] of all)
          await expect(validate(validator, options, { a: value })).resolves.toBeDefined();
      }),
    );
  });
});
