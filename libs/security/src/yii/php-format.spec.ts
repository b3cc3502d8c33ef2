import fc from 'fast-check';
import { PHP_MAX_BYTES, PHP_MAX_DEPTH, PhpFormatError, PhpObject } from './php-format.js';
import { phpSerialize } from './php-serialize.js';
import { phpUnserialize } from './php-unserialize.js';

const read = (text: string): any => phpUnserialize(Buffer.from(text));
const coded = (code: string) => expect.objectContaining({ code });
const nested = (depth: number, inner = 'N;') => `${'a:1:{i:0;'.repeat(depth)}${inner}${'}'.repeat(depth)}`;

const text = fc.string({ unit: 'binary' });
const { value: anyValue } = fc.letrec((tie) => ({
  record: fc.dictionary(
    fc.oneof(text, fc.constantFrom('__proto__', 'constructor', '-1', '7', '07')).filter((key) => key !== '0'),
    tie('value'),
    { minKeys: 1, maxKeys: 4, noNullPrototype: true },
  ),
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(fc.constant(null), fc.boolean(), fc.maxSafeInteger(), fc.double(), text),
    fc.bigInt(2n ** 53n, 2n ** 63n - 1n),
    fc.uint8Array().map((bytes) => Buffer.of(0xff, ...bytes)),
    fc.array(tie('value'), { maxLength: 4 }),
    tie('record'),
    tie('record').map((properties: any) => new PhpObject('app\\Rule', properties)),
  ),
}));

describe("PHP's serialization", () => {
  it.each<[string, unknown]>([
    ['N;', null],
    ['b:0;', false],
    ['i:-7;', -7],
    ['i:-9223372036854775808;', -(2n ** 63n)],
    ['d:0.5;', 0.5],
    ['d:0.0001;', 0.0001],
    ['d:1.0E-5;', 0.00001],
    ['d:1.5E+25;', 1.5e25],
    ['d:-0;', -0],
    ['d:-INF;', -Infinity],
    ['d:NAN;', NaN],
    ['s:9:"\ufeffé\0";}";', '\ufeffé\0";}'],
    ['a:0:{}', []],
    ['a:2:{i:0;s:1:"a";i:1;N;}', ['a', null]],
    ['a:3:{i:1;b:1;s:2:"01";b:1;i:-5;b:1;}', { 1: true, '01': true, '-5': true }],
    ['O:8:"app\\Rule":2:{s:1:"0";N;s:4:"\0*\0b";i:1;}', new PhpObject('app\\Rule', { 0: null, '\0*\0b': 1 })],
    ['E:6:"Suit:H";', new PhpObject('Suit', {}, { enumCase: 'H' })],
    ['C:3:"Old":3:{a}b}', new PhpObject('Old', {}, { payload: Buffer.from('a}b') })],
  ])('reads and writes %j', (serialized, value) => {
    expect(read(serialized)).toEqual(value);
    expect(phpSerialize(value).toString()).toBe(serialized);
  });

  it('gives back any value', () =>
    fc.assert(
      fc.property(anyValue, (value) => {
        expect(phpUnserialize(phpSerialize(value))).toEqual(value);
      }),
      { numRuns: 500 },
    ));
});

describe('phpSerialize', () => {
  it('treats undefined as JSON does', () => {
    expect(phpSerialize({ a: undefined, b: [undefined] }).toString()).toBe('a:1:{s:1:"b";a:1:{i:0;N;}}');
  });

  it.each([new Date(), new Map(), () => 1, Symbol('s'), 2n ** 63n, '\ud800', new PhpObject('a"b')].map((v) => [v]))(
    'refuses what it would lose, case %#',
    (value) => expect(() => phpSerialize([value])).toThrow(coded('PHP_UNSUPPORTED')),
  );

  it('writes nothing that is too deep or too large to read back', () => {
    const deepest = read(nested(PHP_MAX_DEPTH));
    const cycle: unknown[] = [];
    cycle.push(cycle);
    expect(phpSerialize(deepest).toString()).toBe(nested(PHP_MAX_DEPTH));
    expect(() => phpSerialize([deepest])).toThrow(coded('PHP_TOO_DEEP'));
    expect(() => phpSerialize(cycle)).toThrow(coded('PHP_TOO_DEEP'));
    expect(() => phpSerialize('a'.repeat(PHP_MAX_BYTES))).toThrow(coded('PHP_TOO_LARGE'));
  });
});

describe('phpUnserialize', () => {
  it('keeps __proto__ as an ordinary key', () => {
    const entries = '1:{s:9:"__proto__";a:1:{s:5:"admin";b:1;}}';
    for (const value of [read(`a:${entries}`), read(`O:1:"A":${entries}`).properties]) {
      expect(Object.entries(value)).toEqual([['__proto__', { admin: true }]]);
      expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
      expect(value.admin).toBeUndefined();
    }
  });

  it('follows references, numbered as PHP numbers them', () => {
    const object = new PhpObject('stdClass');
    const serialized = 'a:6:{i:0;a:1:{i:0;i:1;}i:1;R:2;i:2;O:8:"stdClass":0:{}i:3;r:4;i:4;s:1:"y";i:5;R:6;}';
    expect(read(serialized)).toEqual([[1], [1], object, object, 'y', 'y']);
  });

  it('counts a reference against the limits as a copy', () => {
    const doublings = Array.from({ length: 40 }, (_, i) => `i:${i + 1};a:2:{i:0;R:${i + 2};i:1;R:${i + 2};}`);
    expect(() => read(`a:41:{i:0;N;${doublings.join('')}}`)).toThrow(coded('PHP_TOO_LARGE'));
    const stacked = (depth: number) => `a:2:{i:0;${nested(40)}i:1;${nested(depth, 'R:2;')}}`;
    expect(read(stacked(PHP_MAX_DEPTH - 41))).toHaveLength(2);
    expect(() => read(stacked(PHP_MAX_DEPTH - 40))).toThrow(coded('PHP_TOO_DEEP'));
  });

  it('refuses data past its limits', () => {
    expect(() => read(nested(PHP_MAX_DEPTH + 1))).toThrow(coded('PHP_TOO_DEEP'));
    expect(() => phpUnserialize(Buffer.alloc(PHP_MAX_BYTES + 1))).toThrow(coded('PHP_TOO_LARGE'));
  });

  it.each(['a:1:{i:0;R:1;}', 'a:1:{s:1:"\xff";N;}', 'a:2:{i:0;C:1:"A":2:{N;}i:1;r:2;}'])(
    'says that it cannot represent %j',
    (data) => expect(() => phpUnserialize(Buffer.from(data, 'latin1'))).toThrow(coded('PHP_UNSUPPORTED')),
  );

  it.each([
    '',
    'N;N;',
    'b:2;',
    'i:;',
    'i:9223372036854775808;',
    'd:0x10;',
    's:1:"é";',
    's:-1:"";',
    's:9999999999:"a";',
    'a:9999999999:{}',
    'a:1:{N;N;}',
    'O:0:"":0:{}',
    'E:4:"Suit";',
    'R:0;',
    'a:1:{i:0;R:9;}',
  ])('rejects %j', (data) => expect(() => read(data)).toThrow(coded('PHP_MALFORMED')));

  it('answers damaged data with a coded error or with a value that can be written back', () => {
    const pieces = ['', 'R:1;', 'R:2;', 'r:3;', 'a:1:{', '}', '"', ';', ':', '9', '-', 'O:', 'C:', 'E:', 'i:0;', 'N;'];
    const edit = fc.tuple(fc.nat(), fc.nat(4), fc.oneof(fc.constantFrom(...pieces), fc.string({ maxLength: 2 })));
    fc.assert(
      fc.property(anyValue, fc.array(edit, { minLength: 1, maxLength: 3 }), (value, edits) => {
        let data = phpSerialize(value).toString('latin1');
        for (const [position, removed, added] of edits) {
          const at = position % (data.length + 1);
          data = data.slice(0, at) + added + data.slice(at + removed);
        }
        let result: unknown;
        try {
          result = phpUnserialize(Buffer.from(data, 'latin1'));
        } catch (error) {
          return error instanceof PhpFormatError;
        }
        return phpSerialize(result).length > 0;
      }),
      { numRuns: 3000 },
    );
  });
});
