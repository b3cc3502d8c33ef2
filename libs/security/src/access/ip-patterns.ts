import { BlockList, isIP, SocketAddress } from 'node:net';

interface Range {
  address: string;
  family: 'ipv4' | 'ipv6';
  bits: number;
}

const MAPPED = '::ffff:';

/** An IPv4-mapped range becomes the IPv4 range that it stands for. */
function toRange(text: string, prefix?: number): Range | undefined {
  const version = isIP(text);
  const bits = prefix ?? (version === 4 ? 32 : 128);
  if (version === 0 || bits > (version === 4 ? 32 : 128)) return undefined;
  if (version === 4) return { address: text, family: 'ipv4', bits };
  const { address } = new SocketAddress({ address: text.split('%')[0], family: 'ipv6' });
  const isMapped = address.startsWith(MAPPED) && address.includes('.') && bits >= 96;
  return isMapped ? toRange(address.slice(MAPPED.length), bits - 96) : { address, family: 'ipv6', bits };
}

function patternRange(pattern: string): Range | undefined {
  const octets = /^((?:\d+\.){1,3})\*(?:\.\*){0,2}$/.exec(pattern)?.[1]?.split('.').slice(0, -1);
  if (octets && pattern.split('.').length <= 4)
    return toRange([...octets, 0, 0, 0].slice(0, 4).join('.'), octets.length * 8);
  const groups = /^((?:[\da-f]+:){1,7})\*$/i.exec(pattern)?.[1]?.split(':').slice(0, -1);
  if (groups) return toRange(`${groups.join(':')}::`, groups.length * 16);
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(pattern) ?? [];
  return toRange(address, prefix === undefined ? undefined : Number(prefix));
}

export const isIpPattern = (value: unknown): boolean =>
  value === '*' || (typeof value === 'string' && patternRange(value) !== undefined);

/** A test for an address. It gives `undefined` when the address is missing or malformed, so nothing can be said. */
export function ipMatcher(patterns: readonly string[]): (ip: string | undefined) => boolean | undefined {
  if (patterns.includes('*')) return () => true;
  // One list would let an IPv6 range such as ::/0 take in IPv4 clients.
  const lists = { ipv4: new BlockList(), ipv6: new BlockList() };
  for (const pattern of patterns) {
    const { address, bits, family } = patternRange(pattern)!;
    lists[family].addSubnet(address, bits, family);
  }
  return (ip) => {
    const client = toRange(ip ?? '');
    return client && lists[client.family].check(client.address, client.family);
  };
}
