export type { EventsOptions } from './events/events.options.js';
export type {
  DeviceEndReason,
  SecurityEvent,
  SecurityEventBase,
  SecurityEventDetails,
  SecurityEventType,
} from './events/security-event.js';
export { SecurityEvents } from './events/security-events.service.js';
export type { Device } from './devices/device.js';
export { DeviceService } from './devices/device.service.js';
export type { DevicesOptions } from './devices/devices.options.js';
export type { UserDevices } from './devices/user-devices.js';
export {
  AccountTokens,
  type AccountToken,
  type AccountTokenLookup,
  type AccountTokenOptions,
} from './passwords/account-tokens.service.js';
export { LoginThrottledException, PasswordRequiredException } from './passwords/passwords.error.js';
export type { AttemptLimit, PasswordsOptions } from './passwords/passwords.options.js';
export { RecentPassword } from './passwords/recent-password.decorator.js';
export type { Count, DeviceRow, SignInStore } from './store/sign-in-store.interface.js';
