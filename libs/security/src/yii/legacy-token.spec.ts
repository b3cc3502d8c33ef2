import { unmaskLegacyToken } from './legacy-token.js';

describe('unmaskLegacyToken', () => {
  it('reads a dot as a plus sign', () => {
    expect(unmaskLegacyToken('AAAAAAAAAAAA..//')?.toString('hex')).toBe('00fbefff');
  });

  it.each(['', 'AAAAAAAAAAA=', 'AAAAAAAAAAAA++//', 'AAAAAAAAAAAA--__', 'AAAAAAAAAAAAAA', 'AAAAAAAAAAAAAB==', 7, null])(
    'is null for %p',
    (masked) => expect(unmaskLegacyToken(masked)).toBeNull(),
  );
});
