/**
 * Checks the answer to a captcha. Give one as `forms.captcha`, or as a rule's `verifier`.
 *
 * @example
 * class Turnstile implements CaptchaVerifier {
 *   verify(answer: string): Promise<boolean> { … }
 * }
 */
export interface CaptchaVerifier {
  /** Only `true` passes. `request` is there when the model was made for one. */
  verify(answer: string, context: { request?: unknown }): boolean | Promise<boolean>;
}

/**
 * Remembers which challenges were used. Instances of an app have to share one.
 *
 * @example
 * const store: CaptchaStore = {
 *   claim: async (id, expiresAt) => (await redis.set(`captcha:${id}`, 1, 'EXAT', expiresAt + 60, 'NX')) === 'OK',
 * };
 */
export interface CaptchaStore {
  /** Atomically: `true` for the first call with this id, and `false` from then until `expiresAt`, in Unix seconds. */
  claim(id: string, expiresAt: number): boolean | Promise<boolean>;
}
