import { randomBytes } from 'node:crypto';
import { ConfigurationError } from '../support/security.error.js';
import { checkLength, equalBytes, isBytes, toBytes, toInfo, toKey, type Bytes, type Info } from './bytes.js';
import { checkCryptoOptions, type CryptoOptions } from './crypto.options.js';
import { toDigest, type Digest } from './digests.js';
import { Envelope } from './envelope.js';
import { hkdf, pbkdf2 } from './key-derivation.js';
import { PasswordHasher } from './password-hasher.js';
import { Sealer } from './sealer.js';
import { signData, verifyData } from './signed-data.js';
import { maskToken, unmaskToken } from './token-mask.js';

// No @Injectable(): with it, Nest would look for a provider of the options when the class is listed as a provider.
/**
 * Encryption, signing, key derivation, random tokens and password hashes. All but `seal` use the formats of Yii 2.
 * Data that does not verify gives `null`; a bad argument throws a `CryptoError`.
 *
 * @example
 * const security = new SecurityService(); // or inject it
 * const encrypted = security.encryptByKey('4111 1111 1111 1111', key, `card:${user.id}`);
 * security.decryptByKey(encrypted, key, `card:${user.id}`)?.toString();
 */
export class SecurityService {
  private readonly kdf: Digest;
  private readonly mac: Digest;
  private readonly iterations: number;
  private readonly envelope: Envelope;
  private readonly sealer: Sealer | undefined;
  /** @internal */
  readonly passwords: PasswordHasher;

  constructor(options: CryptoOptions = {}) {
    checkCryptoOptions(options, 'crypto');
    const { cipher = 'AES-128-CBC', authKeyInfo = 'AuthorizationKey' } = options;
    this.kdf = toDigest(options.kdfHash ?? 'sha256');
    this.mac = toDigest(options.macHash ?? 'sha256');
    this.iterations = options.derivationIterations ?? 100_000;
    this.envelope = new Envelope(cipher, this.kdf, this.mac, authKeyInfo);
    this.passwords = new PasswordHasher(options);
    this.sealer = options.sealKeys && new Sealer(options.sealKeys as Bytes[], 'seal');
  }

  /**
   * Encrypts with AES-256-GCM under the first of `crypto.sealKeys`. The result is URL-safe text that names its format
   * and its key. It opens only with the same `info`.
   *
   * @example
   * account.iban = security.seal(iban, `iban:${account.id}`);
   */
  seal(data: Bytes, info?: Info | null): string {
    return this.requireSealer().seal(toBytes(data, 'data'), toInfo(info));
  }

  /**
   * The plain data, or `null` if the text was changed, its key is not in `crypto.sealKeys`, or `info` is another.
   *
   * @example
   * security.unseal(account.iban, `iban:${account.id}`)?.toString();
   */
  unseal(sealed: unknown, info?: Info | null): Buffer | null {
    return this.requireSealer().open(sealed, toInfo(info));
  }

  /** Whether the text was sealed with another key than the first of `crypto.sealKeys`. */
  needsReseal(sealed: string): boolean {
    return this.requireSealer().isOutdated(sealed);
  }

  /** Encrypts and signs under a random key. The result is binary. It decrypts only with the same `info`. */
  encryptByKey(data: Bytes, key: Bytes, info?: Info | null): Buffer {
    const salt = this.envelope.newSalt();
    const derived = hkdf(this.kdf, toKey(key), salt, toInfo(info), this.envelope.keySize);
    return this.envelope.encrypt(toBytes(data, 'data'), salt, derived);
  }

  /** The plain data, or `null` if the data was changed or the key or `info` is another. */
  decryptByKey(data: Bytes, key: Bytes, info?: Info | null): Buffer | null {
    const secret = toKey(key);
    const infoBytes = toInfo(info);
    const encrypted = untrusted(data);
    const salt = this.envelope.saltOf(encrypted);
    return salt && this.envelope.decrypt(encrypted, hkdf(this.kdf, secret, salt, infoBytes, this.envelope.keySize));
  }

  /** Encrypts and signs under a password that a person chose. Slow on purpose, to hinder guessing. */
  async encryptByPassword(data: Bytes, password: Bytes): Promise<Buffer> {
    const plain = toBytes(data, 'data');
    const salt = this.envelope.newSalt();
    return this.envelope.encrypt(plain, salt, await this.stretch(toKey(password, 'password'), salt));
  }

  /** The plain data, or `null` if the data was changed or the password is another. */
  async decryptByPassword(data: Bytes, password: Bytes): Promise<Buffer | null> {
    const secret = toKey(password, 'password');
    const encrypted = untrusted(data);
    const salt = this.envelope.saltOf(encrypted);
    return salt && this.envelope.decrypt(encrypted, await this.stretch(secret, salt));
  }

  /** Puts an HMAC, as hex or `raw`, before the data. The data stays readable. */
  hashData(data: Bytes, key: Bytes, raw = false): Buffer {
    return signData(this.mac, toBytes(data, 'data'), toKey(key), raw);
  }

  /** The data that `hashData` signed, which may be empty, or `null` if the signature is wrong. */
  validateData(data: Bytes, key: Bytes, raw = false): Buffer | null {
    return verifyData(this.mac, untrusted(data), toKey(key), raw);
  }

  /** Derives a key from a random key (RFC 5869). A length of 0 means the digest's. */
  hkdf(algo: string, key: Bytes, salt?: Bytes | null, info?: Info | null, length = 0): Buffer {
    const digest = toDigest(algo);
    const size = length === 0 ? digest.size : length;
    return hkdf(digest, toKey(key), toBytes(salt ?? '', 'salt'), toInfo(info), size);
  }

  /** Derives a key from a password (RFC 8018). A length of 0 means the digest's. */
  async pbkdf2(algo: string, password: Bytes, salt: Bytes, iterations: number, length = 0): Promise<Buffer> {
    const digest = toDigest(algo);
    const size = length === 0 ? digest.size : length;
    return pbkdf2(digest, toKey(password, 'password'), toBytes(salt, 'salt'), iterations, size);
  }

  /** A different text for the same token each time, so that compressed pages do not leak it. Not encryption. */
  maskToken(token: Bytes): string {
    return maskToken(token);
  }

  /** The token, or `null` for anything that is not a masked token. */
  unmaskToken(masked: unknown): Buffer | null {
    return unmaskToken(isBytes(masked) ? Buffer.from(masked).toString() : masked);
  }

  /** Random bytes that are fit for a key. */
  generateRandomKey(length = 32): Buffer {
    return randomBytes(checkLength(length));
  }

  /** Random characters of `A-Za-z0-9_-`, each worth six bits. */
  generateRandomString(length = 32): string {
    const bytes = randomBytes(Math.ceil((checkLength(length) * 6) / 8));
    return bytes.toString('base64url').slice(0, length);
  }

  /** Compares in constant time. What is neither text nor bytes, such as `null`, equals nothing, not even itself. */
  compareString(expected: Bytes | null | undefined, actual: unknown): boolean {
    if (!isBytes(expected) || !isBytes(actual)) return false;
    // UTF-8 would make all lone surrogates equal.
    if (typeof expected === 'string' && typeof actual === 'string')
      return equalBytes(Buffer.from(expected, 'utf16le'), Buffer.from(actual, 'utf16le'));
    return equalBytes(Buffer.from(expected), Buffer.from(actual));
  }

  /** A salted hash to store. `cost` is bcrypt's; argon2id does not use it. Over 72 bytes, `longPasswords` decides. */
  generatePasswordHash(password: Bytes, cost?: number): Promise<string> {
    return this.passwords.hash(password, cost);
  }

  /**
   * Whether the password fits a bcrypt or argon2 hash. For an unknown user pass `null`: the answer is `false`, and
   * takes as long as for a known one.
   *
   * @example
   * const valid = await security.validatePassword(body.password, user ? user.passwordHash : null);
   */
  validatePassword(password: unknown, hash: string | null): Promise<boolean> {
    return this.passwords.verify(password, hash);
  }

  /**
   * Whether the hash was made with another algorithm or cost than is now set. Given the password too, it is `false`
   * if `generatePasswordHash` would refuse that, so that a user with a very long one can still sign in.
   *
   * @example
   * if (security.needsRehash(user.passwordHash, password)) user.passwordHash = await security.generatePasswordHash(password);
   */
  needsRehash(hash: string, password?: Bytes): boolean {
    return !this.passwords.isCurrent(hash, password) && (password === undefined || this.passwords.canHash(password));
  }

  private requireSealer(): Sealer {
    if (this.sealer) return this.sealer;
    const message = 'seal() and unseal() need crypto.sealKeys. Make a key with "npx nest-security secret".';
    throw new ConfigurationError('CONFIG_NO_SEAL_KEYS', message);
  }

  private stretch(password: Buffer, salt: Buffer): Promise<Buffer> {
    return pbkdf2(this.kdf, password, salt, this.iterations, this.envelope.keySize);
  }
}

/** Data to verify comes from outside, so a wrong type is one more way of not verifying. */
const untrusted = (data: unknown): Buffer => Buffer.from(isBytes(data) ? data : '');
