import { CryptoError } from './crypto.error.js';

export const MIN_COST = 4;
export const MAX_COST = 31;

/** What a stored hash says about how it was made. Argon2's memory is in KiB. */
export type HashParameters =
  { family: 'bcrypt'; cost: number } | { family: 'argon2'; memory: number; passes: number; lanes: number };

const BCRYPT = /^\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53}$/;
const ARGON2 =
  /^\$argon2(?:id|i|d)(?:\$v=(?:16|19))?\$((?:[mtp]=[1-9]\d{0,9},?){3})\$[+/A-Za-z\d]{11,}\$[+/A-Za-z\d]{14,}$/;

export function parseHash(hash: unknown): HashParameters {
  const parameters = typeof hash === 'string' ? (parseBcrypt(hash) ?? parseArgon2(hash)) : null;
  if (!parameters) throw malformedHash();
  return parameters;
}

export function malformedHash(cause?: unknown): CryptoError {
  const message =
    'The password hash is not a whole bcrypt ($2a$, $2b$, $2y$) or argon2 hash. ' +
    'Check that its column is selected and wide enough. Pass null for a user who is unknown or has no password.';
  return new CryptoError('CRYPTO_MALFORMED_HASH', message, cause ? { cause } : undefined);
}

function parseBcrypt(hash: string): HashParameters | null {
  const cost = Number(BCRYPT.exec(hash)?.[1]);
  return cost >= MIN_COST && cost <= MAX_COST ? { family: 'bcrypt', cost } : null;
}

function parseArgon2(hash: string): HashParameters | null {
  // Libraries differ in the order of the three.
  const fields = ARGON2.exec(hash)?.[1]?.split(',') ?? [];
  const read = (name: string): number => Number(fields.find((field) => field.startsWith(name))?.slice(2));
  const [memory, passes, lanes] = [read('m'), read('t'), read('p')];
  return passes >= 1 && memory >= 8 * lanes ? { family: 'argon2', memory, passes, lanes } : null;
}
