import { jest } from '@jest/globals';
import { Injectable, type INestApplication } from '@nestjs/common';
import { solveChallenge } from 'altcha-lib';
import { deriveKey } from 'altcha-lib/algorithms/pbkdf2';
import { MemoryCaptchaStore } from '../../libs/security/src/forms/captcha/memory-captcha.store.js';
import { AltchaCaptcha, DynamicModel, FormFactory } from 'nest-security-suite';
import { startApp } from './support.js';

const apps: INestApplication[] = [];
afterEach(async () => {
  jest.restoreAllMocks();
  await Promise.all(apps.splice(0).map((app) => app.close()));
});

async function start(forms: any = {}, options = {}) {
  const app = await startApp(
    'express',
    {},
    { ...options, forms: { ...forms, altcha: { cost: 1, maxTries: 4, ...forms.altcha } } },
  );
  apps.push(app);
  const formWith = (answer: unknown) =>
    app.get(FormFactory).attach(new DynamicModel({ answer }, [['answer', 'captcha']]), { request: 'the request' });
  return {
    formWith,
    passes: (answer: unknown) => formWith(answer).validate(),
    solve: async () => {
      const challenge: any = await app.get(AltchaCaptcha).createChallenge();
      return { challenge, solution: (await solveChallenge({ challenge, deriveKey }))! };
    },
  };
}

const encode = (payload: unknown, space?: number) => btoa(JSON.stringify(payload, null, space));
const skip = (seconds: number) => jest.spyOn(Date, 'now').mockReturnValue(Date.now() + seconds * 1000);

it('passes an answer once, however it is spelled and however many bring it at the same time', async () => {
  const { solve, passes } = await start();
  const payload = await solve();
  const results = await Promise.all(Array.from({ length: 20 }, (_, index) => passes(encode(payload, index % 5))));
  expect(results.filter(Boolean)).toHaveLength(1);
});

it('lets the model that brought the answer be validated again', async () => {
  const { solve, formWith } = await start();
  const form = formWith(encode(await solve()));
  expect([await form.validate(), await form.validate()]).toEqual([true, true]);
});

it('fails missing, malformed and wrong answers without using up the challenge', async () => {
  const { solve, passes } = await start();
  const { challenge, solution } = await solve();
  const longer = {
    ...challenge,
    parameters: { ...challenge.parameters, expiresAt: challenge.parameters.expiresAt + 1 },
  };
  const wrong = [
    null,
    {},
    { challenge },
    { challenge: longer, solution },
    { challenge, solution: { ...solution, derivedKey: challenge.parameters.keyPrefix } },
  ];
  for (const answer of [undefined, '', 'x', ['x'], {}, 'A'.repeat(5000), ...wrong.map((one) => encode(one))]) {
    expect(await passes(answer)).toBe(false);
  }
  expect(await passes(encode({ challenge, solution }))).toBe(true);
});

it('fails an expired answer', async () => {
  const { solve, passes } = await start({ altcha: { ttlSeconds: 60 } });
  const [first, second] = [encode(await solve()), encode(await solve())];
  skip(55);
  expect(await passes(first)).toBe(true);
  skip(6);
  expect(await passes(second)).toBe(false);
});

it("fails another app's challenge, and one from before a restart", async () => {
  const answer = encode(await (await start()).solve());
  expect(await (await start({}, { secret: 'o'.repeat(32) })).passes(answer)).toBe(false);
  skip(2);
  expect(await (await start()).passes(answer)).toBe(false);
});

it('is single-use across instances that share a store', async () => {
  const used = new Set<string>();
  const altcha = { store: { claim: async (id: string) => !used.has(id) && Boolean(used.add(id)) } };
  const [first, second] = [await start({ altcha }), await start({ altcha })];
  const answer = encode(await first.solve());
  expect([await second.passes(answer), await first.passes(answer)]).toEqual([true, false]);
});

it('takes another verifier, for which only true passes', async () => {
  @Injectable()
  class Verifier {
    verify(answer: string, { request }: { request?: unknown }) {
      return answer === 'truthy' ? { success: false } : answer === request;
    }
  }
  const { passes } = await start({ captcha: Verifier });
  expect([await passes('the request'), await passes('wrong'), await passes('truthy')]).toEqual([true, false, false]);
});

it('allows no replay when its memory is full, and still takes newer challenges', () => {
  const store = new MemoryCaptchaStore(2, 0);
  const soon = Math.floor(Date.now() / 1000) + 100;
  const claimAll = () => [0, 1, 2, 3].map((n) => store.claim(`id${n}`, soon + n));
  expect([claimAll(), claimAll()]).toEqual([Array(4).fill(true), Array(4).fill(false)]);
  expect([store.claim('old', soon + 1), store.claim('new', soon + 4)]).toEqual([false, true]);
});
