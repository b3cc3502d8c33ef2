import fc from 'fast-check';
import { hkdfSync, webcrypto } from 'node:crypto';
import { SecurityService } from './security.service.js';

const [OLD, NEW] = ['an old key with enough characters in it', 'a new key with enough characters in it'];
const withKeys = (...sealKeys: (string | Uint8Array)[]) => new SecurityService({ sealKeys });
const security = withKeys(OLD);

it('opens any bytes that it sealed, and never repeats a text', () => {
  fc.assert(
    fc.property(fc.uint8Array(), fc.string(), (data, info) => {
      const sealed = security.seal(data, info);
      expect(sealed).toMatch(/^v1\.[\w-]{8}\.[\w-]+$/);
      expect(security.unseal(sealed, info)).toEqual(Buffer.from(data));
      expect(security.seal(data, info)).not.toBe(sealed);
    }),
  );
});

it('writes the documented format, which WebCrypto opens', async () => {
  const [version, id, body] = security.seal('päss', 'iban:42').split('.') as [string, string, string];
  const derive = (use: string, size: number) =>
    Buffer.from(hkdfSync('sha256', OLD, '', `nest-security-suite/seal/${use}`, size));
  const bytes = Buffer.from(body, 'base64url');
  const plain = await webcrypto.subtle.decrypt(
    { name: 'AES-GCM', iv: bytes.subarray(0, 12), additionalData: Buffer.from(`${version}.${id}.iban:42`) },
    await webcrypto.subtle.importKey('raw', derive('key', 32), 'AES-GCM', false, ['decrypt']),
    bytes.subarray(12),
  );
  expect([id, Buffer.from(plain).toString()]).toEqual([derive('id', 6).toString('base64url'), 'päss']);
});

it('refuses a text in which any character is changed, added or cut', () => {
  const sealed = security.seal('secret');
  const variants = [...sealed].flatMap((character, at) => [
    sealed.slice(0, at),
    sealed.slice(0, at) + (character === 'A' ? 'B' : 'A') + sealed.slice(at + 1),
    `${sealed.slice(0, at + 1)}=${sealed.slice(at + 1)}`,
  ]);
  expect(variants.filter((variant) => security.unseal(variant) !== null)).toEqual([]);
});

it.each([undefined, null, 7, {}, ['v1'], ''])('gives null for %p', (value) => {
  expect(security.unseal(value)).toBeNull();
});

it('opens only with the same info', () => {
  const sealed = security.seal('secret', 42);
  expect(['42', 43, '', undefined].map((info) => security.unseal(sealed, info)?.toString())).toEqual([
    'secret',
    undefined,
    undefined,
    undefined,
  ]);
});

it('seals with the first key, opens with all, and tells what to seal again', () => {
  const rotating = withKeys(NEW, Buffer.from(OLD));
  const [before, after] = [security.seal('secret'), rotating.seal('secret')];
  expect([before, after].map((sealed) => rotating.unseal(sealed)?.toString())).toEqual(['secret', 'secret']);
  expect([before, after].map((sealed) => rotating.needsReseal(sealed))).toEqual([true, false]);
  expect([before, after].map((sealed) => withKeys(NEW).unseal(sealed)?.toString())).toEqual([undefined, 'secret']);
});

it('names the option when it has no keys, or a bad one', () => {
  expect(() => new SecurityService().seal('a')).toThrow(expect.objectContaining({ code: 'CONFIG_NO_SEAL_KEYS' }));
  expect(() => new SecurityService().unseal('a')).toThrow(/crypto\.sealKeys/);
  for (const sealKeys of [[], [OLD, undefined], ['short'], OLD as never])
    expect(() => new SecurityService({ sealKeys })).toThrow(/crypto\.sealKeys must be a list of keys/);
});
