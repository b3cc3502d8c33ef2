import { BlockList, isIP } from 'node:net';
import { ipv6Groups } from '../../support/ipv6-groups.js';
import { aBoolean, aListOf, aText, badOption, isRecord, must, orLiteral } from '../../support/option-checks.js';
import { toList } from '../values.js';
import { fail, texts, type Definition } from './definition.js';

export interface IpOptions {
  ipv4?: boolean;
  ipv6?: boolean;
  /** A prefix length is required (`true`), optional (`null`) or refused (`false`, the default). */
  subnet?: boolean | null;
  /** Stores the full prefix length where an optional one is missing. */
  normalize?: boolean;
  /** Accepts a `!` before the address. */
  negation?: boolean;
  /** Stores IPv6 addresses with all their digits. */
  expandIPv6?: boolean;
  /** Networks or their names. The first that holds the address decides; `!` before one refuses. */
  ranges?: string | readonly string[];
  /** More names for `ranges`. */
  networks?: Readonly<Record<string, readonly string[]>>;
  ipv4NotAllowed?: string;
  ipv6NotAllowed?: string;
  wrongCidr?: string;
  noSubnet?: string;
  hasSubnet?: string;
  notInRange?: string;
}

const NETWORKS: Record<string, readonly string[]> = {
  '*': ['any'],
  any: ['0.0.0.0/0', '::/0'],
  private: ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'],
  multicast: ['224.0.0.0/4', 'ff00::/8'],
  linklocal: ['169.254.0.0/16', 'fe80::/10'],
  localhost: ['127.0.0.0/8', '::1'],
  documentation: ['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/24', '2001:db8::/32'],
  system: ['multicast', 'linklocal', 'localhost', 'documentation'],
};

interface Network {
  negated: boolean;
  address: string;
  family: 'ipv4' | 'ipv6';
  bits: number;
  prefix: number | undefined;
}

export const ip: Definition<IpOptions> = {
  checks: {
    ipv4: aBoolean,
    ipv6: aBoolean,
    subnet: orLiteral(aBoolean, null),
    normalize: aBoolean,
    negation: aBoolean,
    expandIPv6: aBoolean,
    ranges: texts,
    networks(networks, path) {
      must('an object of lists of networks', isRecord)(networks, path);
      for (const [name, list] of Object.entries(networks as object)) aListOf(aText)(list, `${path}.${name}`);
    },
    ipv4NotAllowed: aText,
    ipv6NotAllowed: aText,
    wrongCidr: aText,
    noSubnet: aText,
    hasSubnet: aText,
    notInRange: aText,
  },
  inspect(options, where) {
    if (options.ipv4 === false && options.ipv6 === false) throw badOption(where, 'must allow ipv4 or ipv6');
    rangesOf(options, where);
  },
  validate(field, options) {
    const { subnet = false, normalize } = options;
    const given = typeof field.value === 'string' ? parse(field.value) : undefined;
    if (!given || (given.negated && !options.negation)) return fail('FORM_NOT_IP');
    const { family, bits, prefix } = given;
    if (subnet === true && prefix === undefined) return fail('FORM_IP_NO_SUBNET', {}, options.noSubnet);
    if (subnet === false && prefix !== undefined) return fail('FORM_IP_HAS_SUBNET', {}, options.hasSubnet);
    if ((prefix ?? 0) > bits) return fail('FORM_IP_WRONG_PREFIX', {}, options.wrongCidr);
    if (options[family] === false) {
      const code = family === 'ipv4' ? 'FORM_IPV4_NOT_ALLOWED' : 'FORM_IPV6_NOT_ALLOWED';
      return fail(code, {}, options[`${family}NotAllowed`]);
    }
    const ranges = rangesOf(options, field.where);
    if (ranges.length > 0 && ranges.find((range) => holds(range, given))?.negated !== false) {
      return fail('FORM_IP_NOT_IN_RANGE', {}, options.notInRange);
    }
    const address = options.expandIPv6 && family === 'ipv6' ? expand(given.address) : given.address;
    const length = prefix ?? (normalize && subnet !== false ? bits : undefined);
    field.set(`${given.negated ? '!' : ''}${address}${length === undefined ? '' : `/${length}`}`);
  },
};

function parse(text: string): Network | undefined {
  const [, negation, address = '', prefix] = /^(!?)([\da-f:.]{2,45})(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  const version = isIP(address);
  if (version === 0) return undefined;
  return {
    negated: negation === '!',
    address,
    family: version === 4 ? 'ipv4' : 'ipv6',
    bits: version === 4 ? 32 : 128,
    prefix: prefix === undefined ? undefined : Number(prefix),
  };
}

function rangesOf({ ranges, networks }: IpOptions, where: string): Network[] {
  const names = new Map(Object.entries({ ...NETWORKS, ...networks }));
  const resolve = (entry: string, flip: boolean, above: string[]): Network[] => {
    const name = entry.replace(/^!/, '');
    const negated = flip !== (name !== entry);
    const members = above.includes(name) ? undefined : names.get(name);
    if (members) return members.flatMap((member) => resolve(member, negated, [...above, name]));
    const network = parse(name);
    if (network && (network.prefix ?? 0) <= network.bits) return [{ ...network, negated }];
    throw badOption(
      `${where}.ranges`,
      `has "${entry}". Use an address, a CIDR or one of: ${[...names.keys()].join(', ')}`,
    );
  };
  return toList(ranges).flatMap((entry) => resolve(entry, false, []));
}

// An IPv4-mapped address is in the IPv4 ranges too, so that `!private` cannot be passed with ::ffff:10.0.0.1.
function holds(range: Network, given: Network): boolean {
  if (given.family === 'ipv4' && range.family === 'ipv6') return false;
  const hostBits = ({ bits, prefix = bits }: Network): number => bits - prefix;
  const list = new BlockList();
  list.addSubnet(range.address, range.prefix ?? range.bits, range.family);
  return hostBits(given) <= hostBits(range) && list.check(given.address, given.family);
}

function expand(address: string): string {
  // The URL parser writes a dotted tail as two groups.
  const groups = ipv6Groups(new URL(`http://[${address}]`).hostname.slice(1, -1));
  return groups.map((group) => group.padStart(4, '0')).join(':');
}
