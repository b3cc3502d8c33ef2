import type { AccessOptions } from './access/access.interface.js';
import { checkAccessOptions } from './access/access.options.js';
import { checkCryptoOptions, type CryptoOptions } from './crypto/crypto.options.js';
import { checkCsrfOptions, type CsrfOptions } from './csrf/csrf.options.js';
import { checkFormsOptions, type FormsOptions } from './forms/forms.options.js';
import { checkYiiOptions, type YiiOptions } from './http/yii.options.js';
import { aShape, badOption, must, orLiteral } from './support/option-checks.js';
import { checkRbacOptions, type RbacOptions } from './rbac/rbac.options.js';
import { checkEventsOptions, type EventsOptions } from './user/events/events.options.js';
import { checkUserOptions, type UserOptions } from './user/user.options.js';

export interface SecurityOptions {
  /**
   * 32 characters or more; or a list, where the first signs and all verify. `undefined` stops start-up: the type
   * takes it so that `process.env.APP_SECRET` can be passed as it is.
   */
  secret: string | undefined | readonly (string | undefined)[];
  crypto?: CryptoOptions;
  /** On by default. */
  csrf?: CsrfOptions | boolean;
  user?: UserOptions;
  /** On by default, in the tables of the app's TypeORM DataSource. */
  rbac?: RbacOptions | false;
  access?: AccessOptions;
  forms?: FormsOptions;
  events?: EventsOptions;
  /** Shares cookies and form tokens with a running Yii app. */
  yii?: YiiOptions;
}

const aSecret = must(
  'a string of 32 characters or more, or a list of them. Make one with "npx nest-security secret", and check that its environment variable is set',
  (value) => {
    const secrets = [value].flat();
    return secrets.length > 0 && secrets.every((secret) => typeof secret === 'string' && secret.length >= 32);
  },
);

const shape = aShape<SecurityOptions>(
  {
    secret: aSecret,
    crypto: checkCryptoOptions,
    csrf: orLiteral(checkCsrfOptions, false, true),
    user: checkUserOptions,
    rbac: orLiteral(checkRbacOptions, false),
    access: checkAccessOptions,
    forms: checkFormsOptions,
    events: checkEventsOptions,
    yii: checkYiiOptions,
  },
  ['secret'],
);

export function checkSecurityOptions(options: SecurityOptions): SecurityOptions {
  shape(options, 'SecurityModule options');
  const { yii, csrf } = options;
  if (yii && typeof csrf === 'object' && csrf.bindTo && csrf.storage !== 'session') {
    throw badOption(
      'SecurityModule options.csrf.bindTo',
      'cannot work with "yii", whose cookie names no user: remove one of them',
    );
  }
  if (yii && options.user?.passwords && !options.crypto?.longPasswords) {
    throw badOption(
      'SecurityModule options.crypto.longPasswords',
      "must be set beside \"yii\" and user.passwords: to 'truncate', which Yii reads as it is, or to 'refuse'",
    );
  }
  return options;
}
