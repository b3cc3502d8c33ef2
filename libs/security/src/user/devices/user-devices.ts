import { isHttp, type Call } from '../../http/call.js';
import type { WebUser } from '../web-user.js';
import type { BrowserDevices } from './browser-devices.js';
import { toDevice, type Device } from './device.js';
import type { DeviceService } from './device.service.js';

/**
 * The devices of the request's user. For a guest, each call throws as `loginRequired()` does.
 *
 * @example
 * const others = (await user.devices.list()).filter((device) => !device.isCurrent);
 */
export class UserDevices {
  readonly #call: Call;
  readonly #user: WebUser;
  readonly #devices: BrowserDevices;
  readonly #service: DeviceService;

  /** @internal */
  constructor(call: Call, user: WebUser, devices: BrowserDevices, service: DeviceService) {
    this.#call = call;
    this.#user = user;
    this.#devices = devices;
    this.#service = service;
  }

  /** With the one seen last first. */
  async list(): Promise<Device[]> {
    const currentId = this.#currentId;
    return (await this.#service.rowsOf(this.#user.id!)).map((row) => toDevice(row, currentId));
  }

  /** `false` if the user has no such device. Ending the current one is a logout. */
  async end(deviceId: string): Promise<boolean> {
    const currentId = this.#currentId;
    if (currentId !== undefined && deviceId === currentId) return this.#user.logout();
    return this.#devices.record.endOne(this.#call, this.#userId, deviceId, 'user');
  }

  async endOthers(): Promise<void> {
    await this.#devices.record.endAll(this.#call, this.#userId, 'user', this.#currentId);
  }

  get #userId(): string {
    return String(this.#user.id ?? this.#user.loginRequired());
  }

  get #currentId(): string | undefined {
    const userId = this.#userId;
    return isHttp(this.#call) ? this.#devices.currentId(this.#call, userId) : undefined;
  }
}
