import { anInteger } from '../../support/option-checks.js';

export interface YiiSessionLifetimeOptions {
  /** The session component's `timeout`, in seconds. Default 1,440, as in PHP. */
  timeout?: number;
}

export const DEFAULT_TIMEOUT = 1440;

export const aTimeout = anInteger(1, 10 * 365 * 86_400);

/** Yii takes no lock on these sessions. `swap` writes only if the bytes are still those that were read. */
export async function updateBySwap(
  read: () => Promise<Buffer | undefined>,
  change: (data: Buffer) => Buffer,
  swap: (before: Buffer, after: Buffer) => Promise<boolean>,
): Promise<void> {
  for (let attempt = 0; attempt < 10; attempt++) {
    const before = await read();
    const after = before && change(before);
    if (!after || after.equals(before) || (await swap(before, after))) return;
  }
  throw new Error('Other requests keep changing the session.');
}
