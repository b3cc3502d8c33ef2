import { aBoolean, aShape, aText, type Check } from '../support/option-checks.js';

export interface YiiOptions {
  /** The `cookieValidationKey` of the Yii app's `request` component. `undefined` stops start-up. */
  cookieValidationKey: string | undefined;
  /** Also accepts form tokens masked as Yii did before 2.0.12. Default `false`. */
  legacyTokens?: boolean;
}

/** With the digest of the Yii app's signatures, which is `crypto.macHash`. */
export type YiiSettings = YiiOptions & { cookieValidationKey: string; macHash?: string };

export const checkYiiOptions: Check = aShape<YiiOptions>({ cookieValidationKey: aText, legacyTokens: aBoolean }, [
  'cookieValidationKey',
]);
