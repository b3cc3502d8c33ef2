import { isRecord, must } from '../../support/option-checks.js';

export const STORE_CHOICES =
  'typeOrmSignInStore(), sqlSignInStore(pool), redisSignInStore(client) or memorySignInStore()';

export const aSignInStore = must(
  `the result of ${STORE_CHOICES}`,
  (value) =>
    isRecord(value) &&
    ['readDevices', 'addDevice', 'touchDevice', 'removeDevices', 'count'].every(
      (name) => typeof value[name] === 'function',
    ),
);
