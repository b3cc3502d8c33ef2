import { createCipheriv, createHash, hkdfSync } from 'node:crypto';
import fc from 'fast-check';
import { DIGEST_NAMES, toDigest } from './digests.js';
import { CryptoError } from './crypto.error.js';
import { SecurityService } from './security.service.js';

const security = new SecurityService({ derivationIterations: 2 });
const bytes = fc.uint8Array({ maxLength: 80 });
const key = fc.uint8Array({ minLength: 1, maxLength: 80 });
const digest = fc.constantFrom(...DIGEST_NAMES);
const garbage = fc.oneof(fc.anything(), fc.string(), fc.uint8Array({ minLength: 112, maxLength: 112 }));
const anyService = fc
  .record({
    cipher: fc.constantFrom('AES-128-CBC', 'aes-192-cbc', 'AES-256-CBC'),
    kdfHash: digest,
    macHash: digest,
    authKeyInfo: fc.string(),
  })
  .map((options) => new SecurityService({ ...options, derivationIterations: 2 }));

/** Each way of changing, dropping or adding one byte, and each way of cutting the end off. */
function damaged(data: Buffer): Buffer[] {
  return [...data.keys()].flatMap((at) => [
    ...[0x01, 0x20].map((bit) => Buffer.from(data.map((byte, index) => (index === at ? byte ^ bit : byte)))),
    Buffer.concat([data.subarray(0, at), data.subarray(at + 1)]),
    Buffer.concat([data.subarray(0, at + 1), Buffer.of(0), data.subarray(at + 1)]),
    data.subarray(0, at),
  ]);
}

describe.each([
  {
    name: 'encryption by key',
    write: async (s: SecurityService, data: any, secret: any) => s.encryptByKey(data, secret),
    read: async (s: SecurityService, data: any, secret: any) => s.decryptByKey(data, secret),
  },
  {
    name: 'encryption by password',
    write: (s: SecurityService, data: any, secret: any) => s.encryptByPassword(data, secret),
    read: (s: SecurityService, data: any, secret: any) => s.decryptByPassword(data, secret),
  },
  ...[false, true].map((raw) => ({
    name: raw ? 'a raw signature' : 'a hex signature',
    write: async (s: SecurityService, data: any, secret: any) => s.hashData(data, secret, raw),
    read: async (s: SecurityService, data: any, secret: any) => s.validateData(data, secret, raw),
  })),
])('$name', ({ write, read }) => {
  it('gives back any bytes under any options', () =>
    fc.assert(
      fc.asyncProperty(anyService, bytes, key, async (s, data, secret) => {
        expect(await read(s, await write(s, data, secret), secret)).toEqual(Buffer.from(data));
      }),
    ));

  it('gives null for any changed, missing or added byte', () =>
    fc.assert(
      fc.asyncProperty(anyService, bytes, key, async (s, data, secret) => {
        const results = await Promise.all(damaged(await write(s, data, secret)).map((bad) => read(s, bad, secret)));
        expect(results.filter((result) => result !== null)).toEqual([]);
      }),
      { numRuns: 5 },
    ));

  it('gives null for garbage of any type', () =>
    fc.assert(fc.asyncProperty(garbage, async (data) => (await read(security, data, 'key')) === null)));

  it('tells empty data from another key', async () => {
    const written = await write(security, '', 'key');
    expect(await read(security, written, 'key')).toEqual(Buffer.alloc(0));
    expect(await read(security, written, 'other')).toBeNull();
  });

  it.each(['', new Uint8Array(), undefined, null])('refuses the key %p', async (secret) => {
    await expect(write(security, 'data', secret)).rejects.toMatchObject({ code: 'CRYPTO_EMPTY_KEY' });
    await expect(read(security, 'data', secret)).rejects.toMatchObject({ code: 'CRYPTO_EMPTY_KEY' });
  });

  it.each([undefined, 7, {}, [1]])('refuses to write %p', async (data) => {
    await expect(write(security, data, 'key')).rejects.toMatchObject({ code: 'CRYPTO_INVALID_INPUT' });
  });
});

describe('encryption', () => {
  it('uses a new salt and IV each time', () => {
    const [first, second] = [security.encryptByKey('data', 'key'), security.encryptByKey('data', 'key')];
    expect(first.subarray(0, 16)).not.toEqual(second.subarray(0, 16));
    expect(first.subarray(80, 96)).not.toEqual(second.subarray(80, 96));
  });

  it('binds data to its info, however long', () => {
    const info = 'i'.repeat(5000);
    const sealed = security.encryptByKey('data', 'key', info);
    expect(security.decryptByKey(sealed, 'key', info)?.toString()).toBe('data');
    expect(security.decryptByKey(sealed, 'key', `${info}i`)).toBeNull();
    expect(security.decryptByKey(sealed, 'key')).toBeNull();
  });

  it('gives null for bad padding under a good signature', () => {
    const [salt, iv] = [Buffer.alloc(16, 1), Buffer.alloc(16, 2)];
    const derived = security.hkdf('sha256', 'key', salt, null, 16);
    const signingKey = security.hkdf('sha256', derived, null, 'AuthorizationKey', 16);
    const seal = (padding: number) => {
      const block = createCipheriv('aes-128-cbc', derived, iv).update(Buffer.alloc(16, padding));
      return Buffer.concat([salt, security.hashData(Buffer.concat([iv, block]), signingKey)]);
    };
    expect(security.decryptByKey(seal(16), 'key')).toEqual(Buffer.alloc(0));
    expect(security.decryptByKey(seal(17), 'key')).toBeNull();
  });

  it('lets the caller wipe its buffers before the promise settles', async () => {
    const [data, password] = [Buffer.from('data'), Buffer.from('password')];
    const pending = security.encryptByPassword(data, password);
    data.fill(0);
    password.fill(0);
    expect((await security.decryptByPassword(await pending, 'password'))?.toString()).toBe('data');
  });
});

describe('key derivation', () => {
  it("agrees with Node's HKDF", () =>
    fc.assert(
      fc.property(digest, key, bytes, bytes, fc.integer({ min: 1, max: 4080 }), (algo, secret, salt, info, length) => {
        const expected = Buffer.from(hkdfSync(toDigest(algo).name, secret, salt, info, length));
        return security.hkdf(algo, secret, salt, info, length).equals(expected);
      }),
    ));

  it.each(DIGEST_NAMES)('defaults to the length of %s', async (algo) => {
    const { length } = createHash(toDigest(algo).name).digest();
    expect(security.hkdf(algo, 'key')).toHaveLength(length);
    expect(await security.pbkdf2(algo, 'password', 'salt', 1)).toHaveLength(length);
  });
});

describe('masked tokens', () => {
  it('unmask to any token', () =>
    fc.assert(fc.property(key, (token) => security.unmaskToken(security.maskToken(token))!.equals(token))));

  it('differ each time, and unmask from bytes too', () => {
    const masked = security.maskToken('a token of some length');
    expect(security.maskToken('a token of some length')).not.toBe(masked);
    expect(security.unmaskToken(Buffer.from(masked))?.toString()).toBe('a token of some length');
  });

  it.each(['', '=', 'cQ==', 'cWw', 'cWx=', 'cWw==', ' cWw=', 'cWw=\n', 'c+w=', 'c/w=', 'cWw=cWw=', ['cWw='], 7, null])(
    'do not include %p, which equals no token, not even itself',
    (masked) => {
      expect(security.unmaskToken(masked)).toBeNull();
      expect(security.compareString(security.unmaskToken(masked), security.unmaskToken(masked))).toBe(false);
    },
  );

  it('never throw on garbage', () =>
    fc.assert(fc.property(garbage, (masked) => security.unmaskToken(masked)?.length !== 0)));
});

describe('compareString', () => {
  it('is true exactly for the same bytes', () => {
    const small = fc.uint8Array({ max: 1, maxLength: 3 });
    fc.assert(fc.property(small, small, (a, b) => security.compareString(a, b) === Buffer.from(a).equals(b)));
  });

  it.each([
    ['é', 'é', true],
    ['é', Buffer.from('é'), true],
    ['', '', true],
    ['a', 'ab', false],
    ['a', 'A', false],
    ['\ud800', '\ud801', false],
    ['7', 7, false],
    ['a', ['a'], false],
    [undefined, undefined, false],
  ])('of %j and %j is %p', (expected, actual, result) => {
    expect(security.compareString(expected, actual)).toBe(result);
  });
});

describe('random values', () => {
  it('have the length asked for, or 32', () => {
    for (const length of [undefined, 1, 2, 3, 4, 5, 100]) {
      expect(security.generateRandomKey(length)).toHaveLength(length ?? 32);
      expect(security.generateRandomString(length)).toMatch(new RegExp(`^[\\w-]{${length ?? 32}}$`));
    }
  });

  it.each([1, 2, 3, 4])('use all 64 characters in the last of %d places', (length) => {
    expect(new Set(Array.from({ length: 3000 }, () => security.generateRandomString(length).at(-1))).size).toBe(64);
  });
});

describe('bad arguments', () => {
  it.each<[string, () => unknown]>([
    ['CRYPTO_INVALID_LENGTH', () => security.generateRandomKey(0)],
    ['CRYPTO_INVALID_LENGTH', () => security.generateRandomKey(2 ** 40)],
    ['CRYPTO_INVALID_LENGTH', () => security.generateRandomString(1.5)],
    ['CRYPTO_INVALID_LENGTH', () => security.generateRandomString('8' as any)],
    ['CRYPTO_INVALID_LENGTH', () => security.hkdf('sha256', 'key', '', '', -1)],
    ['CRYPTO_INVALID_LENGTH', () => security.hkdf('sha256', 'key', '', '', 255 * 32 + 1)],
    ['CRYPTO_INVALID_LENGTH', () => security.pbkdf2('sha256', 'password', 'salt', 1, NaN)],
    ['CRYPTO_INVALID_LENGTH', () => security.maskToken('')],
    ['CRYPTO_INVALID_ITERATIONS', () => security.pbkdf2('sha256', 'password', 'salt', 0)],
    ['CRYPTO_UNKNOWN_DIGEST', () => security.hkdf('crc32', 'key')],
    ['CRYPTO_UNKNOWN_DIGEST', () => security.pbkdf2('constructor', 'password', 'salt', 1)],
    ['CRYPTO_EMPTY_KEY', () => security.hkdf('sha256', '')],
    ['CRYPTO_INVALID_INPUT', () => security.hashData('data', 7 as any)],
  ])('are the error %s, case %#', async (code, call) => {
    const result = Promise.resolve().then(call);
    await expect(result).rejects.toBeInstanceOf(CryptoError);
    await expect(result).rejects.toMatchObject({ code });
  });

  it.each([
    ['cipher', 'AES-128-ECB'],
    ['kdfHash', 'shake128'],
    ['macHash', ''],
    ['authKeyInfo', 1],
    ['derivationIterations', 0],
    ['passwordHashCost', 3],
    ['passwordHashCost', 32],
    ['passwordAlgorithm', 'argon2i'],
    ['passwordCost', 10],
  ])('include the option %s: %p', (name, value) => {
    expect(() => new SecurityService({ [name]: value })).toThrow(
      expect.objectContaining({ code: expect.stringMatching(/^CONFIG_/), message: expect.stringContaining(name) }),
    );
  });
});

describe('an integer as info', () => {
  const security = new SecurityService();

  it.each([0, 42, -7, 2n ** 63n - 1n])('stands for the digits of %p', (info) => {
    expect(security.decryptByKey(security.encryptByKey('a', 'key', info), 'key', String(info))?.toString()).toBe('a');
    expect(security.hkdf('sha256', 'key', 'salt', info)).toEqual(security.hkdf('sha256', 'key', 'salt', String(info)));
  });

  it.each([1.5, NaN, 2 ** 53])('cannot be %p, which has no exact digits', (info) => {
    expect(() => security.encryptByKey('a', 'key', info)).toThrow(
      expect.objectContaining({ code: 'CRYPTO_INVALID_INPUT' }),
    );
  });
});
