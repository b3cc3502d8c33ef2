import { randomInt } from 'node:crypto';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { Payload } from 'altcha-lib';
import { Keyring } from '../../crypto/keyring.js';
import { resolveInjectable } from '../../support/resolve-injectable.js';
import { unixNow } from '../../support/unix-now.js';
import { FORMS_OPTIONS, type AltchaOptions, type FormsOptions } from '../forms.options.js';
import type { CaptchaStore, CaptchaVerifier } from './captcha.interface.js';
import { MemoryCaptchaStore } from './memory-captcha.store.js';

const MAX_ANSWER_LENGTH = 4096;
const MEMORY_CAPACITY = 100_000;

/** What the ALTCHA widget takes, as JSON. */
export interface AltchaChallenge {
  parameters: object;
  signature?: string;
}

/**
 * The built-in captcha: a self-hosted proof of work for the ALTCHA widget. A challenge expires, and passes once.
 *
 * @example
 * @Get('captcha')
 * @Header('Cache-Control', 'no-store')
 * challenge() {
 *   return this.captcha.createChallenge();
 * }
 */
@Injectable()
export class AltchaCaptcha implements CaptchaVerifier, OnModuleInit {
  readonly #options: Required<AltchaOptions>;
  readonly #secrets: { hmacSignatureSecret: string; hmacKeySignatureSecret: string };
  readonly #moduleRef: ModuleRef;
  #store?: Promise<CaptchaStore>;

  /** @internal */
  constructor(
    @Inject(FORMS_OPTIONS) options: FormsOptions | undefined,
    @Inject(Keyring) keyring: Keyring,
    @Inject(ModuleRef) moduleRef: ModuleRef,
  ) {
    const { ttlSeconds = 600, cost = 2000, maxTries = 2000, store } = options?.altcha ?? {};
    this.#options = {
      ttlSeconds,
      cost,
      maxTries,
      store: store ?? new MemoryCaptchaStore(MEMORY_CAPACITY, unixNow() + ttlSeconds - 1),
    };
    const signer = keyring.signer('captcha');
    this.#secrets = { hmacSignatureSecret: signer.sign('challenge'), hmacKeySignatureSecret: signer.sign('solution') };
    this.#moduleRef = moduleRef;
  }

  async onModuleInit(): Promise<void> {
    await this.#getStore();
  }

  /** A new challenge. Nothing is stored until it is solved. */
  async createChallenge(): Promise<AltchaChallenge> {
    const { cost, maxTries, ttlSeconds } = this.#options;
    const { createChallenge } = await import('altcha-lib');
    const { deriveKey } = await import('altcha-lib/algorithms/pbkdf2');
    return createChallenge({
      algorithm: 'PBKDF2/SHA-256',
      cost,
      counter: randomInt(Math.floor(maxTries / 2), maxTries),
      expiresAt: unixNow() + ttlSeconds,
      deriveKey,
      ...this.#secrets,
    });
  }

  /** Whether `answer`, the value of the widget's field, solves a challenge of this app that is still unused. */
  async verify(answer: string): Promise<boolean> {
    if (typeof answer !== 'string' || answer.length > MAX_ANSWER_LENGTH) return false;
    const { verifySolution } = await import('altcha-lib');
    const { deriveKey } = await import('altcha-lib/algorithms/pbkdf2');
    let payload: Payload;
    try {
      payload = JSON.parse(Buffer.from(answer, 'base64').toString()) as Payload;
      const { challenge, solution } = payload;
      if (!(await verifySolution({ challenge, solution, deriveKey, ...this.#secrets })).verified) return false;
    } catch {
      // The answer is not in the widget's format.
      return false;
    }
    // The nonce is signed, so no other spelling of the same answer has a different one.
    const { nonce, expiresAt } = payload.challenge.parameters;
    return (await (await this.#getStore()).claim(nonce, expiresAt!)) === true;
  }

  #getStore(): Promise<CaptchaStore> {
    return (this.#store ??= resolveInjectable(this.#moduleRef, this.#options.store, 'forms.altcha.store'));
  }
}
