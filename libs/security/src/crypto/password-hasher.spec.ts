import { SecurityService } from './security.service.js';

const bcrypt = new SecurityService({ passwordHashCost: 4 });
const argon2 = new SecurityService({ passwordAlgorithm: 'argon2id' });

// Made by PHP 8.2's password_hash.
const SECRET = '$2y$05$kOIYx9syVExu/rT.O9eOh.LG5jIwhO8b9/Ibhz.2aR0I0mNz8otW6';
const LATIN1_CAFE = '$2y$04$bOcwKhfG2WttEnn19n0w.On5FKbOpeUakk5vqxXegHqMRf5XWyw3i';
const ARGON2I = '$argon2i$v=19$m=64,t=2,p=2$M05JY0pMUmZ5eGp5SXU3Vg$1scEMQp84GPSkddAfjeJw1T0VGdHfr9f3NOMnH/HZIM';
const ARGON2ID = '$argon2id$v=19$m=64,t=2,p=2$NGJMOGZmc2lTRGQxTDhSVQ$UMccQINLAoqm60Z9GLyF3+BROGGtNUocVmjU4f0B9V8';
const ARGON2_PASSWORD = 'pässwörd\0密码';

describe('generatePasswordHash', () => {
  it('writes a salted $2y$ hash of cost 13 by default', async () => {
    expect(await new SecurityService().generatePasswordHash('secret')).toMatch(/^\$2y\$13\$.{53}$/);
    expect(await bcrypt.generatePasswordHash('secret', 5)).toMatch(/^\$2y\$05\$/);
    expect(await bcrypt.generatePasswordHash('secret')).not.toBe(await bcrypt.generatePasswordHash('secret'));
  });

  it('counts the limit of 72 in bytes, and names argon2id', async () => {
    const longest = 'я'.repeat(36);
    expect(await bcrypt.validatePassword(longest, await bcrypt.generatePasswordHash(longest))).toBe(true);
    await expect(bcrypt.generatePasswordHash(`${longest}!`)).rejects.toMatchObject({
      code: 'CRYPTO_PASSWORD_TOO_LONG',
      message: expect.stringContaining('argon2id'),
    });
  });

  it("uses the whole password with argon2id, under PHP's default parameters", async () => {
    const long = `\0${'a'.repeat(200)}`;
    const hash = await argon2.generatePasswordHash(long);
    expect(hash).toMatch(/^\$argon2id\$v=19\$m=65536,t=4,p=1\$/);
    expect(await bcrypt.validatePassword(long, hash)).toBe(true);
    expect(await bcrypt.validatePassword(`${long}!`, hash)).toBe(false);
    expect([argon2.needsRehash(hash), bcrypt.needsRehash(hash)]).toEqual([false, true]);
  });

  it.each(['', undefined, 7, 'a\0b', 'a\ud800'])('refuses the password %j', async (password: any) => {
    await expect(bcrypt.generatePasswordHash(password)).rejects.toMatchObject({ code: 'CRYPTO_INVALID_PASSWORD' });
  });

  it.each([0, 3, 32, 4.5, NaN, '10'])('refuses the cost %p', async (cost: any) => {
    await expect(bcrypt.generatePasswordHash('secret', cost)).rejects.toMatchObject({ code: 'CRYPTO_INVALID_COST' });
  });
});

describe('validatePassword', () => {
  it.each([
    ...['$2a$', '$2b$', '$2y$'].map((prefix) => ['secret', prefix + SECRET.slice(4)]),
    [ARGON2_PASSWORD, ARGON2I],
    [ARGON2_PASSWORD, ARGON2ID],
    [ARGON2_PASSWORD, ARGON2ID.replace('t=2,p=2', 'p=2,t=2')],
  ])('verifies %j against %s whichever algorithm is set', async (password, hash) => {
    for (const security of [bcrypt, argon2]) {
      expect(await security.validatePassword(password, hash)).toBe(true);
      expect(await security.validatePassword(`!${password}`, hash)).toBe(false);
    }
  });

  it('takes bytes, for passwords that were not hashed as UTF-8', async () => {
    expect(await bcrypt.validatePassword(Buffer.from('café', 'latin1'), LATIN1_CAFE)).toBe(true);
    expect(await bcrypt.validatePassword('café', LATIN1_CAFE)).toBe(false);
  });

  it('stops at a NUL byte for bcrypt as PHP does, but never accepts what is then empty', async () => {
    const { hash } = await import('@node-rs/bcrypt');
    expect(await bcrypt.validatePassword('secret\0more', SECRET)).toBe(true);
    expect(await bcrypt.validatePassword('\0more', await hash('', 4))).toBe(false);
  });

  it('does not take a lone surrogate for the replacement character', async () => {
    expect(await bcrypt.validatePassword('a\ud800', await bcrypt.generatePasswordHash('a\ufffd'))).toBe(false);
  });

  it.each([[''], [undefined], [null], [7], [true], [['secret']], [{ toString: () => 'secret' }]])(
    'is false for the password %j',
    async (password) => expect(await bcrypt.validatePassword(password, SECRET)).toBe(false),
  );

  it('is false for an unknown user', async () => {
    expect(await bcrypt.validatePassword('secret', null)).toBe(false);
    expect(await argon2.validatePassword('secret', null)).toBe(false);
  });

  it.each([
    undefined,
    '',
    'secret',
    SECRET.slice(0, -1),
    `${SECRET}\n`,
    SECRET.replace('2y', '2x'),
    SECRET.replace('05', '03'),
    SECRET.replace('05', '32'),
    ARGON2ID.slice(0, 60),
    ARGON2ID.replace('t=2', 't=0'),
    ARGON2ID.replace('t=2', 'm=64'),
    ARGON2ID.replace('m=64', 'm=8'),
  ])('reports the malformed hash %j, as does needsRehash', async (hash: any) => {
    await expect(bcrypt.validatePassword('secret', hash)).rejects.toMatchObject({ code: 'CRYPTO_MALFORMED_HASH' });
    expect(() => bcrypt.needsRehash(hash)).toThrow(expect.objectContaining({ code: 'CRYPTO_MALFORMED_HASH' }));
  });

  it('reports an argon2 hash whose base64 is broken', async () => {
    const result = bcrypt.validatePassword('secret', ARGON2ID.slice(0, -2));
    await expect(result).rejects.toMatchObject({ code: 'CRYPTO_MALFORMED_HASH' });
  });

  it.each([
    SECRET.replace('05', '21'),
    ARGON2ID.replace('m=64', 'm=1048577'),
    ARGON2ID.replace('t=2', 't=4000000000'),
    ARGON2ID.replace('m=64,t=2,p=2', 'm=65536,t=2,p=256'),
  ])('refuses to start on %s', async (hash) => {
    await expect(bcrypt.validatePassword('secret', hash)).rejects.toMatchObject({ code: 'CRYPTO_HASH_TOO_COSTLY' });
  });
});

describe('needsRehash', () => {
  it('is true for another cost, prefix, algorithm or argon2 parameters', () => {
    const atCost = (passwordHashCost: number) => new SecurityService({ passwordHashCost });
    expect([4, 5, 6].map((cost) => atCost(cost).needsRehash(SECRET))).toEqual([true, false, true]);
    expect(atCost(5).needsRehash(SECRET.replace('2y', '2a'))).toBe(true);
    expect([SECRET, ARGON2I, ARGON2ID].map((hash) => argon2.needsRehash(hash))).toEqual([true, true, true]);
  });

  it('is false for a password of which no new hash can be made', () => {
    expect(bcrypt.needsRehash(SECRET, 'secret')).toBe(true);
    expect(bcrypt.needsRehash(SECRET, 'a'.repeat(73))).toBe(false);
    expect(argon2.needsRehash(SECRET, 'a'.repeat(73))).toBe(true);
  });
});

describe('a password over 72 bytes', () => {
  const long = '密'.repeat(64);
  const otherEnd = `${'密'.repeat(63)}码`;

  it("counts whole with longPasswords 'argon2id', while shorter ones stay with bcrypt", async () => {
    const security = new SecurityService({ passwordHashCost: 4, longPasswords: 'argon2id' });
    const hash = await security.generatePasswordHash(long);
    expect(hash).toMatch(/^\$argon2id\$/);
    expect([await security.validatePassword(long, hash), await security.validatePassword(otherEnd, hash)]).toEqual([
      true,
      false,
    ]);
    expect([security.needsRehash(hash), security.needsRehash(hash, long)]).toEqual([false, false]);
    expect(await security.generatePasswordHash('密'.repeat(24))).toMatch(/^\$2y\$04\$/);
  });

  it("counts for its first 72 bytes with 'truncate', until 'argon2id' upgrades the hash", async () => {
    const security = new SecurityService({ passwordHashCost: 4, longPasswords: 'truncate' });
    const hash = await security.generatePasswordHash(long);
    expect(hash).toMatch(/^\$2y\$04\$/);
    expect([
      await security.validatePassword(otherEnd, hash),
      await security.validatePassword('密'.repeat(23), hash),
    ]).toEqual([true, false]);
    expect(security.needsRehash(hash, long)).toBe(false);
    expect(new SecurityService({ passwordHashCost: 4, longPasswords: 'argon2id' }).needsRehash(hash, long)).toBe(true);
  });
});
