import type { UserId } from '../../rbac/model/identifiers.js';
import { must } from '../../support/option-checks.js';
import { isStorableText } from '../../support/storable-text.js';
import type { Identities } from '../identities.js';
import { isStoredId } from '../logins/stored-login.js';
import type { DeviceRow } from '../store/sign-in-store.interface.js';
import { turnedOff } from '../user.error.js';
import { toDevice, type Device } from './device.js';
import type { DeviceRecord } from './device-record.js';

const aUserId = must('a string or a number', (id) => isStoredId(id) || typeof id === 'bigint');

/** An id may come from a URL. One that no store can hold has no devices. */
const canHaveDevices = (userId: string): boolean => userId.length <= 255 && isStorableText(userId);

/**
 * Any user's devices, for an administrator or a background job. It does not check who is asking.
 *
 * @example
 * await this.devices.endAll(userId);
 */
export class DeviceService {
  readonly #identities: Identities;
  readonly #record: DeviceRecord | undefined;

  /** @internal */
  constructor(identities: Identities, record: DeviceRecord | undefined) {
    this.#identities = identities;
    this.#record = record;
  }

  /** With the one seen last first. */
  async list(userId: UserId): Promise<Device[]> {
    return (await this.rowsOf(userId)).map((row) => toDevice(row));
  }

  /** `false` if the user has no such device. */
  async end(userId: UserId, deviceId: string): Promise<boolean> {
    return (await this.#recordOf(userId)?.endOne(undefined, String(userId), deviceId, 'app')) ?? false;
  }

  async endAll(userId: UserId): Promise<void> {
    await this.#recordOf(userId)?.endAll(undefined, String(userId), 'app');
  }

  /** @internal The stored identity says which auth key is current. A blocked user has none, and all rows are listed. */
  async rowsOf(userId: UserId): Promise<DeviceRow[]> {
    const record = this.#recordOf(userId);
    const rows = (await record?.list(String(userId))) ?? [];
    const identity =
      rows.length > 0 && (await this.#identities.find(typeof userId === 'bigint' ? String(userId) : userId));
    return identity ? record!.underKey(rows, this.#identities.toStored(identity).key) : rows;
  }

  #recordOf(userId: UserId): DeviceRecord | undefined {
    if (!this.#record) throw turnedOff('DeviceService', 'devices');
    aUserId(userId, 'DeviceService: userId');
    return canHaveDevices(String(userId)) ? this.#record : undefined;
  }
}
