import fc from 'fast-check';
import { PhpFormatError } from './php-format.js';
import { phpSerialize } from './php-serialize.js';
import { PhpSessionData } from './php-session-data.js';

const dataOf = (text: string, handler: 'php' | 'php_serialize' = 'php') =>
  new PhpSessionData(Buffer.from(text, 'latin1'), handler);
const textOf = (data: PhpSessionData) => data.bytes.toString('latin1');

describe('PhpSessionData', () => {
  it('moves no value that a reference may count', () => {
    const rest = 'o|O:1:"A":1:{s:1:"a";r:4;}p|r:4;c|C:1:"B":3:{}|;}';
    const changed = dataOf(`id|i:1;url|a:1:{i:0;s:1:"x";}${rest}`).with({ id: null, url: '/a', absent: null });
    expect(textOf(changed)).toBe(`id|N;url|a:1:{i:0;s:1:"x";}${rest}url|s:2:"/a";`);
    expect([changed.get('id'), changed.get('url')]).toEqual([undefined, '/a']);
  });

  it('counts the entries of a session that is one array', () => {
    expect(textOf(dataOf('', 'php_serialize').with({ a: 1 }))).toBe('a:1:{s:1:"a";i:1;}');
    expect(textOf(dataOf('a:1:{i:5;b:1;}', 'php_serialize').with({ a: 1 }))).toBe('a:2:{i:5;b:1;s:1:"a";i:1;}');
  });

  it('steps over any depth', () => {
    expect(dataOf(`deep|${'a:1:{i:0;'.repeat(50_000)}N;${'}'.repeat(50_000)}id|i:7;`).get('id')).toBe(7);
  });

  it('keeps the bytes around a value that it replaces', () => {
    const value = fc.oneof(fc.jsonValue(), fc.uint8Array(), fc.constant('id|i:9;'));
    fc.assert(
      fc.property(value, value, fc.string(), (before, after, id) => {
        const around = (own: unknown) =>
          Buffer.concat(
            Object.entries({ before, id: own, after }).flatMap(([name, v]) => [
              Buffer.from(`${name}|`),
              phpSerialize(v),
            ]),
          );
        const changed = new PhpSessionData(around(1), 'php').with({ id });
        expect([changed.bytes, changed.get('id')]).toEqual([around(id), id]);
      }),
    );
  });

  it('refuses every value that is cut short', () => {
    const whole = 'v|a:2:{i:0;O:1:"A":1:{s:1:"a";d:0.5;}s:1:"k";E:3:"A:b";}';
    for (let length = 1; length < whole.length; length++)
      expect(() => dataOf(whole.slice(0, length))).toThrow(PhpFormatError);
  });
});
