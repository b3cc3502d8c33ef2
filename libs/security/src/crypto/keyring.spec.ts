import { Keyring } from './keyring.js';

const [newer, older] = ['n'.repeat(32), 'o'.repeat(32)];
const signer = (secrets: string | string[], purpose = 'cookie') => new Keyring(secrets).signer(purpose);

describe('Keyring', () => {
  it('signs with the first secret and verifies with all', () => {
    const rotated = signer([newer, older]);
    expect(rotated.sign('text')).toBe(signer(newer).sign('text'));
    expect(rotated.verify('text', signer(newer).sign('text'))).toBe(true);
    expect(rotated.verify('text', signer(older).sign('text'))).toBe(true);
  });

  it('rejects the signature of a dropped secret, another purpose or another text', () => {
    expect(signer(newer).verify('text', signer(older).sign('text'))).toBe(false);
    expect(signer(newer).verify('text', signer(newer, 'csrf').sign('text'))).toBe(false);
    expect(signer(newer).verify('text', signer(newer).sign('other'))).toBe(false);
  });

  it('rejects a malformed signature without throwing', () => {
    const good = signer(newer).sign('text');
    for (const bad of ['', good.slice(1), `${good}=`, `é${good.slice(1)}`])
      expect(signer(newer).verify('text', bad)).toBe(false);
  });
});
