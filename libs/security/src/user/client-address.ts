import { isIP, SocketAddress } from 'node:net';
import type { Call } from '../http/call.js';
import { ipv6Groups } from '../support/ipv6-groups.js';

/** The client's IP address in its one spelling. `null` if there is none: a trusted proxy's header may hold any text. */
export function addressOf(call: Call | undefined): string | null {
  // Some proxies add the client's port, which differs for each connection.
  const sent = call?.request?.native.ip?.replace(/^([\d.]+):\d+$|^\[(.*)\](?::\d+)?$/, '$1$2').split('%')[0] ?? '';
  const version = isIP(sent);
  if (version !== 6) return version === 4 ? sent : null;
  return new SocketAddress({ address: sent, family: 'ipv6' }).address.replace(/^::ffff:(?=[\d.]+\.\d+$)/, '');
}

/** What one client can be taken to hold: an IPv4 address, or the /64 of an IPv6 address. */
export function networkOf(address: string): string {
  return address.includes(':') ? ipv6Groups(address).slice(0, 4).join(':') : address;
}
