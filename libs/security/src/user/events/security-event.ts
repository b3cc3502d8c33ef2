/** What every event says. None holds a password, a token, a cookie, a URL, or a name as it was typed. */
export interface SecurityEventBase {
  time: Date;
  /** `null` for a guest, and for a login to an account that does not exist. */
  userId: string | null;
  /** The client's IP address, as the adapter reports it. */
  address: string | null;
  /** Such as `AccountController.login`; `null` outside a handler. */
  handler: string | null;
}

/** Why a device was ended: by its user, by `DeviceService`, by `devices.limit`, or by a new login in its browser. */
export type DeviceEndReason = 'user' | 'app' | 'limit' | 'replaced';

/** What each type of event adds. */
export interface SecurityEventDetails {
  /** `login` is a call of `login()`, and `cookie` is a remembered user's return. An access token makes no event. */
  login: { via: 'password' | 'login' | 'cookie'; deviceId: string | null };
  /** A right password that began no sign-in: `verifyPassword()` or `confirmPassword()`. */
  passwordVerified: object;
  loginFailed: { reason: 'unknownUser' | 'wrongPassword' | 'refused' };
  loginThrottled: { limit: 'account' | 'address'; retryAfter: number };
  logout: { deviceId: string | null };
  deviceEnded: { deviceId: string; reason: DeviceEndReason };
  accessDenied: { reason: string };
  csrfRefused: { code: string; reportOnly: boolean };
}

export type SecurityEventType = keyof SecurityEventDetails;

/** One event. Testing its `type` narrows it. */
export type SecurityEvent<Type extends SecurityEventType = SecurityEventType> = {
  [T in Type]: { type: T } & SecurityEventBase & SecurityEventDetails[T];
}[Type];
