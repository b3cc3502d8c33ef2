import { checkRange, isBytes } from './bytes.js';
import { CryptoError } from './crypto.error.js';
import type { CryptoOptions } from './crypto.options.js';
import { malformedHash, MAX_COST, MIN_COST, parseHash, type HashParameters } from './password-hash-format.js';
import { runSlowWork } from './slow-work.js';

const BCRYPT_MAX_BYTES = 72;

/** PHP's defaults, so that a PHP app on the same table sees no reason to rehash. */
const ARGON2 = { memoryCost: 65536, timeCost: 4, parallelism: 1 };

/** A hash cannot be stopped once it runs, so one bad row could hold a thread for days or exhaust the memory. */
const CEILING = { cost: 20, memory: 2 ** 20, memoryTimesPasses: 2 ** 24, lanes: 255 };

const ARGON2_PREFIX = `$argon2id$v=19$m=${ARGON2.memoryCost},t=${ARGON2.timeCost},p=${ARGON2.parallelism}$`;

/** Makes and verifies password hashes. Each addon is loaded when it is first needed. */
export class PasswordHasher {
  private readonly algorithm: 'bcrypt' | 'argon2id';
  private readonly cost: number;
  private readonly longPasswords: NonNullable<CryptoOptions['longPasswords']>;
  /** How a hash made under the present options begins, unless its password is long. */
  readonly #prefix: string;
  /** Takes as long to verify as a real hash. */
  readonly decoy: string;

  constructor({ passwordAlgorithm = 'bcrypt', passwordHashCost = 13, longPasswords = 'refuse' }: CryptoOptions) {
    this.algorithm = passwordAlgorithm;
    this.cost = passwordHashCost;
    this.longPasswords = longPasswords;
    if (passwordAlgorithm === 'bcrypt') {
      this.#prefix = `$2y$${String(passwordHashCost).padStart(2, '0')}$`;
      this.decoy = this.#prefix + '.'.repeat(53);
    } else {
      this.#prefix = ARGON2_PREFIX;
      this.decoy = `${this.#prefix}${'A'.repeat(22)}$${'A'.repeat(43)}`;
    }
  }

  /** The longest password of which a new hash can be made. */
  get maxBytes(): number {
    return this.algorithm === 'bcrypt' && this.longPasswords === 'refuse' ? BCRYPT_MAX_BYTES : Infinity;
  }

  async hash(password: unknown, cost: number = this.cost): Promise<string> {
    checkRange('CRYPTO_INVALID_COST', 'cost', cost, MIN_COST, MAX_COST);
    const bytes = this.#hashable(password);
    if (bytes instanceof CryptoError) throw bytes;
    if (this.#takesArgon2(bytes)) {
      const argon2 = await import('@node-rs/argon2');
      return runSlowWork(() => argon2.hash(bytes, ARGON2));
    }
    const bcrypt = await import('@node-rs/bcrypt');
    // $2b$ and $2y$ name the same algorithm; PHP writes the second, and would rehash the first.
    const hash = await runSlowWork(() => bcrypt.hash(bytes.subarray(0, BCRYPT_MAX_BYTES), cost));
    return hash.replace('$2b$', () => '$2y$');
  }

  async verify(password: unknown, hash: string | null): Promise<boolean> {
    const bytes = passwordBytes(password);
    if (!bytes) return false;
    const stored = hash === null ? this.decoy : hash;
    const parameters = parseHash(stored);
    this.#checkAffordable(parameters);
    const matches = await (parameters.family === 'bcrypt' ? verifyBcrypt : verifyArgon2)(bytes, stored);
    return matches && hash !== null;
  }

  isCurrent(hash: string, password?: unknown): boolean {
    parseHash(hash);
    const bytes = passwordBytes(password);
    if (bytes) return hash.startsWith(this.#takesArgon2(bytes) ? ARGON2_PREFIX : this.#prefix);
    return hash.startsWith(this.#prefix) || (this.longPasswords === 'argon2id' && hash.startsWith(ARGON2_PREFIX));
  }

  canHash(password: unknown): boolean {
    return !(this.#hashable(password) instanceof CryptoError);
  }

  /** The password's bytes, or the reason why no new hash can be made of it. */
  #hashable(password: unknown): Buffer | CryptoError {
    const bytes = passwordBytes(password);
    if (!bytes)
      return new CryptoError('CRYPTO_INVALID_PASSWORD', 'The password must be well-formed text or bytes, not empty.');
    if (this.#takesArgon2(bytes)) return bytes;
    const fix = (option: string): string => `Refuse such passwords, or set crypto.${option} to 'argon2id'.`;
    if (bytes.length > this.maxBytes)
      return new CryptoError(
        'CRYPTO_PASSWORD_TOO_LONG',
        `bcrypt ignores all after ${BCRYPT_MAX_BYTES} bytes. ${fix('longPasswords')}`,
      );
    if (bytes.includes(0))
      return new CryptoError(
        'CRYPTO_INVALID_PASSWORD',
        `bcrypt ignores all after a NUL byte. ${fix('passwordAlgorithm')}`,
      );
    return bytes;
  }

  #takesArgon2(password: Buffer): boolean {
    return this.algorithm === 'argon2id' || (this.longPasswords === 'argon2id' && password.length > BCRYPT_MAX_BYTES);
  }

  #checkAffordable(hash: HashParameters): void {
    if (hash.family === 'bcrypt') {
      if (hash.cost <= Math.max(CEILING.cost, this.cost)) return;
      throw tooCostly(`bcrypt cost ${hash.cost}. If that is meant, set crypto.passwordHashCost to it`);
    }
    const { memory, passes, lanes } = hash;
    if (memory <= CEILING.memory && memory * passes <= CEILING.memoryTimesPasses && lanes <= CEILING.lanes) return;
    throw tooCostly(`argon2 with m=${memory}, t=${passes}, p=${lanes}. Have its user reset the password`);
  }
}

const tooCostly = (detail: string): CryptoError =>
  new CryptoError('CRYPTO_HASH_TOO_COSTLY', `The password hash is too costly to verify: it asks for ${detail}.`);

function passwordBytes(password: unknown): Buffer | null {
  if (!isBytes(password) || password.length === 0) return null;
  // UTF-8 turns every lone surrogate into the same character, so different passwords would match.
  if (typeof password === 'string' && /\p{Surrogate}/u.test(password)) return null;
  return Buffer.from(password);
}

async function verifyBcrypt(password: Buffer, hash: string): Promise<boolean> {
  // PHP reads the password as a C string, so its hashes cover only what comes before a NUL byte.
  const nul = password.indexOf(0);
  const significant = nul < 0 ? password : password.subarray(0, nul);
  const bcrypt = await import('@node-rs/bcrypt');
  return (await runSlowWork(() => bcrypt.verify(significant, hash))) && significant.length > 0;
}

async function verifyArgon2(password: Buffer, hash: string): Promise<boolean> {
  const argon2 = await import('@node-rs/argon2');
  try {
    argon2.parseOptions(hash);
  } catch (cause) {
    throw malformedHash(cause);
  }
  return runSlowWork(() => argon2.verify(hash, password));
}
