import { aBoolean, anInteger, aShape, type Check } from '../../support/option-checks.js';

/**
 * The record of sign-ins.
 *
 * @example
 * user: { identityProvider: UsersService, store: typeOrmSignInStore(), devices: { limit: 10 } }
 */
export interface DevicesOptions {
  /** The most devices for one user. A login beyond it ends the one that was seen longest ago. Default: no limit. */
  limit?: number;
  /** How long another instance may go on accepting a device that was ended. Default 5,000; 0 asks on every request. */
  maxStalenessMs?: number;
  /** Whether sessions and cookies from before the record was turned on are taken into it. Default `true`. */
  adopt?: boolean;
}

export const checkDevicesOptions: Check = aShape<DevicesOptions>({
  limit: anInteger(1),
  maxStalenessMs: anInteger(0, 600_000),
  adopt: aBoolean,
});
