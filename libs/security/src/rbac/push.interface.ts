import type { RbacHost } from './store.interface.js';

/** Tells other instances that the policy changed. It only speeds things up: messages may be lost. */
export interface RbacPush {
  /** Starts listening. `null` means that messages may have been missed, as after a reconnect. */
  open(host: RbacHost, onMessage: (message: string | null) => void): Promise<void>;
  /** Sends a message of at most 4,000 bytes to every instance, perhaps this one too. */
  publish(message: string): Promise<void>;
  close(): Promise<void>;
}
