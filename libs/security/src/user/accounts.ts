import { Logger } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import type { Keyring } from '../crypto/keyring.js';
import type { SecurityService } from '../crypto/security.service.js';
import type { Call } from '../http/call.js';
import { badOption } from '../support/option-checks.js';
import type { BrowserLogins } from './browser-logins.js';
import { BrowserDevices } from './devices/browser-devices.js';
import { DeviceRecord } from './devices/device-record.js';
import { DeviceService } from './devices/device.service.js';
import { UserDevices } from './devices/user-devices.js';
import type { SecurityEvents } from './events/security-events.service.js';
import { Identities } from './identities.js';
import { AccountTokens } from './passwords/account-tokens.service.js';
import { PasswordCalls } from './passwords/password-calls.js';
import { PasswordCheck } from './passwords/password-check.js';
import { StoreAccess } from './store/store-access.js';
import { turnedOff } from './user.error.js';
import type { UserOptions } from './user.options.js';
import type { WebUser } from './web-user.js';

const settingsOf = <T extends object>(option: T | true): Partial<T> => (option === true ? {} : option);

/** The app's identities, and the parts that rest on `user.store`. Each of those is absent until it is configured. */
export class Accounts {
  readonly identities: Identities;
  readonly devices: BrowserDevices | undefined;
  readonly passwords: PasswordCalls | undefined;
  readonly deviceService: DeviceService;
  readonly tokens: AccountTokens;
  readonly #access: StoreAccess | undefined;

  constructor(
    options: UserOptions,
    private readonly logins: BrowserLogins,
    readonly events: SecurityEvents,
    security: SecurityService,
    keyring: Keyring,
  ) {
    const identities = (this.identities = new Identities(options));
    const access = (this.#access = options.store && new StoreAccess(options.store));
    if (access && options.devices)
      this.devices = new BrowserDevices(new DeviceRecord(settingsOf(options.devices), options, access, events), logins);
    if (access && options.passwords) {
      const check = new PasswordCheck(settingsOf(options.passwords), { identities, access, security, keyring, events });
      this.passwords = new PasswordCalls(check, identities, logins, events);
    }
    this.deviceService = new DeviceService(identities, this.devices?.record);
    this.tokens = new AccountTokens(identities, keyring.sealer('account-token'), access);
  }

  async open(moduleRef: ModuleRef): Promise<void> {
    await this.identities.resolveProvider(moduleRef);
    const { provider } = this.identities;
    if (this.passwords && !(provider?.findIdentityByName && provider.updatePasswordHash)) {
      const methods = 'findIdentityByName(name) and updatePasswordHash(identity, hash, oldHash)';
      throw badOption('user.passwords', `needs the methods ${methods} on user.identityProvider: add them`);
    }
    if (this.devices && this.logins.rememberMe.isOn && this.logins.rememberMe.isYiis) {
      new Logger('SignIn').warn(
        "Yii's remember-me cookie names no device, so a copy of it signs in again after its device was ended. Change the user's auth key to end it.",
      );
    }
    await this.#access?.open(moduleRef);
  }

  async close(): Promise<void> {
    await this.#access?.close();
  }

  requirePasswords(caller: string): PasswordCalls {
    if (!this.passwords) throw turnedOff(caller, 'passwords');
    return this.passwords;
  }

  devicesOf(call: Call, user: WebUser): UserDevices {
    if (!this.devices) throw turnedOff('WebUser.devices', 'devices');
    return new UserDevices(call, user, this.devices, this.deviceService);
  }
}
