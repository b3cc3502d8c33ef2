import { Logger } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import type { Keyring } from '../crypto/keyring.js';
import type { SecurityService } from '../crypto/security.service.js';
import type { Call } from '../http/call.js';
import { badOption } from '../support/option-checks.js';
import { BrowserDevices } from './devices/browser-devices.js';
import { DeviceRecord } from './devices/device-record.js';
import { DeviceService } from './devices/device.service.js';
import { UserDevices } from './devices/user-devices.js';
import type { SecurityEvents } from './events/security-events.service.js';
import type { Identities } from './identities.js';
import type { BrowserLogins } from './logins/browser-logins.js';
import { AccountTokens } from './passwords/account-tokens.service.js';
import { Passwords } from './passwords/passwords.js';
import { StoreClient } from './store/store-client.js';
import { turnedOff } from './user.error.js';
import type { UserOptions } from './user.options.js';
import type { WebUser } from './web-user.js';

const settingsOf = <T extends object>(option: T | true): Partial<T> => (option === true ? {} : option);

/** The parts that rest on `user.store`. `devices` and `passwords` are absent until they are configured. */
export class Accounts {
  readonly devices: BrowserDevices | undefined;
  readonly passwords: Passwords | undefined;
  readonly deviceService: DeviceService;
  readonly accountTokens: AccountTokens;
  readonly #storeClient: StoreClient | undefined;

  constructor(
    options: UserOptions,
    readonly identities: Identities,
    private readonly logins: BrowserLogins,
    readonly events: SecurityEvents,
    security: SecurityService,
    keyring: Keyring,
  ) {
    const storeClient = (this.#storeClient = options.store && new StoreClient(options.store));
    if (storeClient && options.devices)
      this.devices = new BrowserDevices(
        new DeviceRecord(settingsOf(options.devices), options, storeClient, events),
        logins,
      );
    if (storeClient && options.passwords) {
      const parts = { identities, storeClient, security, keyring, events };
      this.passwords = new Passwords(settingsOf(options.passwords), parts, logins);
    }
    this.deviceService = new DeviceService(identities, this.devices?.record);
    this.accountTokens = new AccountTokens(identities, keyring.sealer('account-token'), storeClient);
  }

  async open(moduleRef: ModuleRef): Promise<void> {
    await this.identities.resolveProvider(moduleRef);
    const { provider } = this.identities;
    if (this.passwords && !(provider?.findIdentityByName && provider.updatePasswordHash)) {
      const methods = 'findIdentityByName(name) and updatePasswordHash(identity, hash, oldHash)';
      throw badOption('user.passwords', `needs the methods ${methods} on user.identityProvider: add them`);
    }
    if (this.devices && this.logins.rememberMe.isOn && this.logins.yii) {
      new Logger('SignIn').warn(
        "Yii's remember-me cookie names no device, so a copy of it signs in again after its device was ended. Change the user's auth key to end it.",
      );
    }
    await this.#storeClient?.open(moduleRef);
  }

  async close(): Promise<void> {
    await this.#storeClient?.close();
  }

  requirePasswords(caller: string): Passwords {
    if (!this.passwords) throw turnedOff(caller, 'passwords');
    return this.passwords;
  }

  devicesOf(call: Call, user: WebUser): UserDevices {
    if (!this.devices) throw turnedOff('WebUser.devices', 'devices');
    return new UserDevices(call, user, this.devices, this.deviceService);
  }
}
