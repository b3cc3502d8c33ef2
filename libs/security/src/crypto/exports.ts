export type { Bytes, Info } from './bytes.js';
export { CryptoError, type CryptoErrorCode } from './crypto.error.js';
export type { CryptoOptions } from './crypto.options.js';
export { SecurityService } from './security.service.js';
