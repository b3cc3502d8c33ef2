import type { ModuleRef } from '@nestjs/core';

/** One row of the record of sign-ins. Times are Unix milliseconds. Nothing in it can sign anyone in. */
export interface DeviceRow {
  /** Up to 64 ASCII characters, and unique among all users. */
  id: string;
  userId: string;
  /** Differs for each auth key that the user has had. */
  keyTag: string;
  firstSeen: number;
  lastSeen: number;
  expiresAt: number;
  address: string | null;
  /** Up to 255 ASCII characters. */
  userAgent: string | null;
}

/** A counter after a change. */
export interface Count {
  total: number;
  /** Until the counter starts again from zero. */
  msLeft: number;
}

/**
 * Holds what all instances must know about sign-ins: the devices, the counts of attempts, and which tokens are unused.
 * A read must show every write that has finished. A store that loses its data signs users out and ends their tokens.
 */
export interface SignInStore {
  /** Called at start-up. */
  open?(host: { moduleRef?: ModuleRef }): Promise<void>;
  /** Called at shutdown. */
  close?(): Promise<void>;
  /** The user's rows, or those of them that have these ids. Expired ones may be among them. */
  readDevices(userId: string, ids?: readonly string[]): Promise<DeviceRow[]>;
  /** Does nothing if the id is taken. */
  addDevice(row: DeviceRow): Promise<void>;
  /** Writes `lastSeen`, `expiresAt` and `address`. It must not bring back a row that was removed. */
  touchDevice(row: DeviceRow): Promise<void>;
  removeDevices(userId: string, ids: readonly string[]): Promise<void>;
  /** Adds `by`, which may be 0 or less, in one atomic step. A counter that is new or has run out starts at 0 and lasts `seconds`. */
  count(key: string, by: number, seconds: number): Promise<Count>;
  /** Called every ten minutes, for a store in which nothing expires by itself. */
  removeExpired?(now: number): Promise<void>;
}
