import { ipMatcher, isIpPattern } from './ip-patterns.js';

it.each([
  ['192.0.2.7', ['192.0.2.7', '::ffff:192.0.2.7', '::FFFF:c000:207'], ['192.0.2.70', '::c000:207']],
  ['::ffff:192.0.2.0/120', ['192.0.2.9'], ['192.0.3.9']],
  ['192.168.*', ['192.168.0.1', '::ffff:192.168.255.255'], ['192.169.0.1', '192.16.8.1']],
  ['10.*.*.*', ['10.9.8.7'], ['100.9.8.7']],
  ['203.0.113.0/25', ['203.0.113.127'], ['203.0.113.128']],
  ['0.0.0.0/0', ['198.51.100.4'], ['2001:db8::1']],
  ['::/0', ['2001:db8::1'], ['198.51.100.4', '::ffff:198.51.100.4']],
  ['2001:DB8:*', ['2001:0db8:0:0::5'], ['2001:db80::5']],
  ['fe80::1', ['fe80:0::1%eth0'], ['fe80::2']],
  ['*', ['192.0.2.7', 'unknown', undefined], []],
])('matches %s', (pattern, inside, outside) => {
  expect([...inside, ...outside].map(ipMatcher([pattern]))).toEqual([
    ...inside.map(() => true),
    ...outside.map(() => false),
  ]);
});

it('says nothing of an address that it cannot read', () => {
  expect([undefined, '', '192.0.2.7:80'].map(ipMatcher(['0.0.0.0/0']))).toEqual([undefined, undefined, undefined]);
});

it.each([
  '',
  'localhost',
  '1.2.3',
  '256.*',
  '010.*',
  '192.168.1*',
  '*.1',
  '1.*.3.4',
  '1.2.3.*.*',
  '1.2.3.4/',
  '1.2.3.4/33',
  '::/129',
  '2001:db8::*',
  7,
])('refuses the pattern %j', (pattern) => expect(isIpPattern(pattern)).toBe(false));
