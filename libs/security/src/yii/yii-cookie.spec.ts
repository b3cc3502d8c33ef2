import fc from 'fast-check';
import { SecurityService } from '../crypto/security.service.js';
import { readYiiCookie, writeYiiCookie } from './yii-cookie.js';

describe("Yii's cookies", () => {
  const wire = writeYiiCookie('name', 'value', 'key');

  it('carry any bytes in characters that are safe in a header', () =>
    fc.assert(
      fc.property(fc.string({ unit: 'binary' }), fc.uint8Array(), (name, value) => {
        const written = writeYiiCookie(name, value, 'key');
        expect(written).toMatch(/^[\w.~%-]+$/);
        expect(readYiiCookie(name, written, 'key')).toEqual(Buffer.from(value));
      }),
    ));

  it('are bound to their name, key and digest', () => {
    expect(readYiiCookie('other', wire, 'key')).toBeNull();
    expect(readYiiCookie('name', wire, 'other')).toBeNull();
    expect(readYiiCookie('name', wire, 'key', 'sha512')).toBeNull();
    expect(readYiiCookie('name', writeYiiCookie('name', 'v', 'key', 'sha512'), 'key', 'sha512')?.toString()).toBe('v');
  });

  it('are null when a character is changed or missing', () => {
    for (let at = 0; at < wire.length; at++)
      for (const char of ['', '!', String.fromCharCode(wire.charCodeAt(at) + 0x100)])
        expect(readYiiCookie('name', wire.slice(0, at) + char + wire.slice(at + 1), 'key')).toBeNull();
  });

  it.each(['', 'text', 's:4:"name";', 'a:1:{i:0;s:4:"name";}', 'a:2:{i:0;s:4:"name";i:1;O:1:"A":0:{}}'])(
    'are null for %j, though it is signed with the key',
    (data) => {
      const signed = encodeURIComponent(new SecurityService().hashData(data, 'key').toString());
      expect(readYiiCookie('name', signed, 'key')).toBeNull();
    },
  );

  it('are null for garbage', () =>
    fc.assert(fc.property(fc.anything(), (garbage: any) => readYiiCookie('name', garbage, 'key') === null)));

  it('need a key', () => {
    expect(() => writeYiiCookie('name', 'value', '')).toThrow(expect.objectContaining({ code: 'CRYPTO_EMPTY_KEY' }));
    // HMAC pads keys with zeros, so this signature is also that of the empty key.
    expect(readYiiCookie('name', writeYiiCookie('name', 'value', '\0'), '')).toBeNull();
  });
});
