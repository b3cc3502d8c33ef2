import { Logger } from '@nestjs/common';
import type { CryptoOptions } from '../../crypto/crypto.options.js';

const QUIET_MS = 60_000;
const MAX_MESSAGES = 50;

export type Warn = (message: string) => void;

/** Logs a message at most once a minute: a wrong setting shows with every request. */
export function quietWarnings(): Warn {
  const logger = new Logger('Yii');
  const said = new Set<string>();
  let since = 0;
  return (message) => {
    if (Date.now() - since > QUIET_MS) since = (said.clear(), Date.now());
    if (said.has(message) || said.size >= MAX_MESSAGES) return;
    said.add(message);
    logger.warn(message);
  };
}

/** Yii checks the shape of a hash itself, and throws for any but bcrypt's, whatever PHP could verify. */
export function warnOfArgon2({ passwordAlgorithm, longPasswords }: CryptoOptions, warn: Warn): void {
  const lockedOut = 'Yii takes only bcrypt hashes, so';
  if (passwordAlgorithm === 'argon2id')
    warn(
      `crypto.passwordAlgorithm is "argon2id" while "yii" is set. ${lockedOut} everyone whose password is hashed or rehashed here is locked out of Yii. Use "bcrypt" for as long as Yii checks passwords.`,
    );
  else if (longPasswords === 'argon2id')
    warn(
      `crypto.longPasswords is "argon2id" while "yii" is set. ${lockedOut} everyone with a password of over 72 bytes is locked out of Yii. Use "truncate", as Yii does, or "refuse" for as long as Yii checks passwords.`,
    );
}
