import type { DeviceRow } from '../store/sign-in-store.interface.js';

/** One sign-in in one browser: its sessions and its remember-me cookie, from login until it is ended. */
export interface Device {
  /** Names the device to `end()`. It is no secret, and signs nobody in. */
  id: string;
  firstSeen: Date;
  /** Written at most once a minute. */
  lastSeen: Date;
  /** The IP address at `lastSeen`. */
  address: string | null;
  /** The `User-Agent` header at login. The client chose it, so escape it in a page. */
  userAgent: string | null;
  /** Such as `Firefox on Windows`; `null` if the header names no common browser. */
  browser: string | null;
  /** Whether this request came from it. Always `false` from `DeviceService`. */
  isCurrent: boolean;
}

// The first match counts, because browsers also name those that they descend from.
const BROWSERS = Object.entries({
  Edge: /\bEdg(A|iOS)?\//,
  Opera: /\bOPR\//,
  'Samsung Internet': /\bSamsungBrowser\//,
  Firefox: /\b(Firefox|FxiOS)\//,
  Chrome: /(Chrome|CriOS)\//,
  Safari: /\bSafari\//,
});
const SYSTEMS = Object.entries({
  Android: /\bAndroid\b/,
  iOS: /\b(iPhone|iPad)\b/,
  Windows: /\bWindows\b/,
  macOS: /\bMacintosh\b/,
  ChromeOS: /\bCrOS\b/,
  Linux: /\bLinux\b/,
});

function browserOf(userAgent: string): string | null {
  const [browser, system] = [BROWSERS, SYSTEMS].map((list) => list.find(([, mark]) => mark.test(userAgent))?.[0]);
  return browser ? [browser, system].filter(Boolean).join(' on ') : null;
}

export const toDevice = ({ id, firstSeen, lastSeen, address, userAgent }: DeviceRow, currentId?: string): Device => ({
  id,
  firstSeen: new Date(firstSeen),
  lastSeen: new Date(lastSeen),
  address,
  userAgent,
  browser: browserOf(userAgent ?? ''),
  isCurrent: id === currentId,
});
