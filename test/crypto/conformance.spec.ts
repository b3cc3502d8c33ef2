import { SecurityService } from 'nest-security-suite';
import { unmaskLegacyToken } from '../../libs/security/src/yii/legacy-token.js';
import { readYiiCookie, writeYiiCookie } from '../../libs/security/src/yii/yii-cookie.js';
import { readConformance } from '../support/conformance.js';

const recorded: Record<string, any[]> = readConformance('crypto.json');
const security = new SecurityService();
const bytes = (hex: string) => Buffer.from(hex, 'hex');
const optional = (hex: string | null) => (hex === null ? null : bytes(hex));
const hex = (data: Buffer | null) => data?.toString('hex');

describe('answers recorded from Yii', () => {
  it.each(recorded.byKey!)('decrypts by key, case %#', (c) => {
    const plain = new SecurityService(c.options).decryptByKey(bytes(c.cipherHex), bytes(c.keyHex), c.info);
    expect(hex(plain)).toBe(c.plainHex);
  });

  it.each(recorded.byPassword!)('decrypts by password, case %#', async (c) => {
    const plain = await new SecurityService(c.options).decryptByPassword(bytes(c.cipherHex), c.password);
    expect(hex(plain)).toBe(c.plainHex);
  });

  it.each(recorded.hashData!)('signs and validates, case %#', (c) => {
    const signer = new SecurityService({ macHash: c.macHash });
    expect(hex(signer.hashData(bytes(c.dataHex), bytes(c.keyHex), c.raw))).toBe(c.signedHex);
    expect(hex(signer.validateData(bytes(c.signedHex), bytes(c.keyHex), c.raw))).toBe(c.dataHex);
  });

  it.each(recorded.hkdf!)('derives by HKDF, case %#', (c) => {
    const key = security.hkdf(c.algo, bytes(c.keyHex), optional(c.saltHex), optional(c.infoHex), c.length);
    expect(hex(key)).toBe(c.outHex);
  });

  it.each(recorded.pbkdf2!)('derives by PBKDF2, case %#', async (c) => {
    const key = await security.pbkdf2(c.algo, bytes(c.passwordHex), bytes(c.saltHex), c.iterations, c.length);
    expect(hex(key)).toBe(c.outHex);
  });

  it.each(recorded.masks!)('unmasks, case %#', (c) => {
    expect(hex(security.unmaskToken(c.masked))).toBe(c.tokenHex);
  });

  it.each(recorded.passwords!)('verifies a password, case %#', async (c) => {
    expect(await security.validatePassword(c.password, c.hash)).toBe(c.valid);
  });

  it.each(recorded.cookies!)('reads and writes a cookie, case %#', (c) => {
    expect(hex(readYiiCookie(c.name, c.onTheWire, c.validationKey))).toBe(c.valueHex);
    expect(hex(readYiiCookie(c.name, c.onTheWireOldPhp, c.validationKey))).toBe(c.valueHex);
    expect(writeYiiCookie(c.name, bytes(c.valueHex), c.validationKey)).toBe(c.onTheWire);
  });

  it.each(recorded.cookies!.filter((c) => c.formToken))("finds the cookie's value in a form token, case %#", (c) => {
    expect(hex(security.unmaskToken(c.formToken))).toBe(c.valueHex);
  });

  it('unmasks the tokens of real pages', () => {
    const current = 'v5G4eIFl_Lel0yPkbWPqDw1l7jJWYknp9AXY6sF_xKeLwOIgyVXL1dyBELteFKtVTwqoAw8hFr-VSo2c9x2vyg==';
    const legacy = 'ZHQ2LnlIQ3gvQg4WIz0XSigkR34yOgwrKTBvfxYudCkeEWleGgoVOg==';
    expect(security.unmaskToken(current)?.toString()).toBe('4QZXH07byR3_3wAZBoF1YC_VaOUv6bkm');
    expect(unmaskLegacyToken(legacy)?.toString()).toBe('K688ZuT2LPqPKrOSMDYQof7Qze_pcBVB');
  });
});

describe('RFC 5869', () => {
  const run = (from: number, length: number) => Buffer.from(Array.from({ length }, (_, index) => from + index));
  const short = { salt: run(0, 13), info: run(0xf0, 10) };
  const long = { key: run(0, 80), salt: run(0x60, 80), info: run(0xb0, 80) };
  const none = { salt: '', info: '' };
  const key = Buffer.alloc(22, 0x0b);

  it.each([
    [
      'sha256',
      { key, ...short },
      '3cb25f25faacd57a90434f64d0362f2a2d2d0a90cf1a5a4c5db02d56ecc4c5bf34007208d5b887185865',
    ],
    [
      'sha256',
      long,
      'b11e398dc80327a1c8e7f78c596a49344f012eda2d4efad8a050cc4c19afa97c59045a99cac7827271cb41c65e590e09' +
        'da3275600c2f09b8367793a9aca3db71cc30c58179ec3e87c14c01d5c1f3434f1d87',
    ],
    [
      'sha256',
      { key, ...none },
      '8da4e775a563c18f715f802a063c5a31b8a11f5c5ee1879ec3454e5f3c738d2d9d201395faa4b61a96c8',
    ],
    [
      'sha1',
      { key: key.subarray(11), ...short },
      '085a01ea1b10f36933068b56efa5ad81a4f14b822f5b091568a9cdd4f155fda2c22e422478d305f3f896',
    ],
    [
      'sha1',
      long,
      '0bd770a74d1160f7c9f12cd5912a06ebff6adcae899d92191fe4305673ba2ffe8fa3f1a4e5ad79f3f334b3b202b2173c' +
        '486ea37ce3d397ed034c7f9dfeb15c5e927336d0441f4c4300e2cff0d0900b52d3b4',
    ],
    ['sha1', { key, ...none }, '0ac1af7002b3d761d1e55298da9d0506b9ae52057220a306e07b6b87e8df21d0ea00033de03984d34918'],
    [
      'sha1',
      { key: Buffer.alloc(22, 0x0c), salt: null, info: '' },
      '2c91117204d745f3500d636a62f64f0ab3bae548aa53d423b0d1f27ebba6f5e5673a081d70cce7acfc48',
    ],
  ])('gives the key of case %#', (algo, input, expected) => {
    expect(hex(security.hkdf(algo, input.key, input.salt, input.info, expected.length / 2))).toBe(expected);
  });
});

describe('RFC 6070', () => {
  it.each([
    ['password', 'salt', 1, '0c60c80f961f0e71f3a9b524af6012062fe037a6'],
    ['password', 'salt', 2, 'ea6c014dc72d6f8ccd1ed92ace1d41f0d8de8957'],
    ['password', 'salt', 4096, '4b007901b765489abead49d926f721d065a429c1'],
    ['password', 'salt', 16777216, 'eefe3d61cd4da4e4e9945b3d6ba2158c2634e984'],
    [
      'passwordPASSWORDpassword',
      'saltSALTsaltSALTsaltSALTsaltSALTsalt',
      4096,
      '3d2eec4fe41c849b80c8d83662c0e44a8b291a964cf2f07038',
    ],
    ['pass\0word', 'sa\0lt', 4096, '56fa6aa75548099dcc37d7f03425e0c3'],
  ])('gives the key of case %#', async (password, salt, iterations, expected) => {
    expect(hex(await security.pbkdf2('sha1', password, salt, iterations, expected.length / 2))).toBe(expected);
  });
});

describe("answers recorded from PHP 8.2's hash_hkdf", () => {
  it.each([
    ['MD5', 'edd053d0030729baf813c1e0f0e9941d'],
    ['sha512/224', 'abeccc327499ff6f4c15cf31bfbec6f125eaef48d08f5b9dcaf456a0'],
    ['sha512/256', 'ad634aaa909c56fc550c3f096cc5a7c85084983f48618908f592b0e37bc8d5c9'],
    ['sha3-256', '7c0ef77d81593534a377e29e61bed4e29ffad92bfced4a2521022782597b4554'],
    ['ripemd160', 'e9a427467d62f3ede3bc37f37451e1d65cfbb542'],
  ])('knows the digest %s', (algo, expected) => {
    expect(hex(security.hkdf(algo, 'key', 'salt', 'info'))).toBe(expected);
  });
});
