import fc from 'fast-check';
import { maskToken, unmaskToken } from '../crypto/token-mask.js';
import { unmaskBriefly } from './token.js';

const secrets = fc.uint8Array({ minLength: 32, maxLength: 32 });

describe('unmaskBriefly', () => {
  it('reads every masking of a secret', () => {
    fc.assert(
      fc.property(secrets, (secret) => {
        expect([...unmaskBriefly(maskToken(secret), false)!]).toEqual([...secret]);
      }),
    );
  });

  it('reads a damaged token as unmaskToken does, and shows nothing of the one before', () => {
    const place = fc.oneof(fc.nat(88), fc.integer({ min: 84, max: 88 }));
    const patch = fc.constantFrom('', 'A', 'B', 'w', '_', '+', '/', '=', '.', ' ', '\n', 'é', 'Ł', 'AAAA');
    fc.assert(
      fc.property(secrets, place, fc.nat(1), patch, (secret, at, cut, text) => {
        const token = maskToken(secret);
        const damaged = token.slice(0, at) + text + token.slice(at + cut);
        const expected = unmaskToken(damaged);
        unmaskBriefly(token, false);
        expect(unmaskBriefly(damaged, false)).toEqual(expected?.length === 32 ? expected : undefined);
      }),
      { numRuns: 1000 },
    );
  });
});
