import { Logger } from '@nestjs/common';

// By name and code, so that none of these packages has to be installed.
const JSONWEBTOKEN = ['JsonWebTokenError', 'TokenExpiredError', 'NotBeforeError'];
const JOSE = /^ERR_(JW[TSE]_|JOSE_(ALG_NOT_ALLOWED|NOT_SUPPORTED)|JWKS_(NO|MULTIPLE)_MATCHING_KEYS?$)/;

/** jsonwebtoken reports the server's own mistakes with the same class. */
const BAD_KEY = /^(secret or public key must be provided|secretOrPublicKey is not valid key material)/;

/** Both throw plain errors when the token names an algorithm that the key does not fit, or has a short signature. */
const WRONG_ALGORITHM = [
  /^Key (for the \S+ algorithm )?must be (?!.*Received (undefined|null|type string))(?=.*Received)/,
  /^(CryptoKey|KeyObject)( or \w+)? instances (must be of type|for a?symmetric algorithms)/,
  /^CryptoKey does not support this operation, its algorithm/,
  /^Invalid key (for this operation, its ("alg"|asymmetricKeyType)|curve for the algorithm)/,
  /^Invalid Token or Protected Header formatting/,
  /^JSON Web Key for symmetric algorithms/,
  /^JWK "(crv|kty|alg)"|^Invalid (JWK "(crv|kty)"|key type)|^Named curve mismatch|^given KeyObject instance cannot be used/,
  /^("alg" parameter |"ES\d+" signatures must be)/,
];

/** Whether jsonwebtoken, @nestjs/jwt or jose threw this because of the token, and not for a fault of the server. */
function isBadTokenError(error: unknown): boolean {
  const { name = '', code, message = '', stack = '' } = Object(error) as Partial<NodeJS.ErrnoException>;
  if (JSONWEBTOKEN.includes(name)) return !BAD_KEY.test(message);
  // jsonwebtoken lets the error of a payload that is not JSON through.
  if (name === 'SyntaxError') return /\bjwsDecode\b/.test(stack);
  return JOSE.test(String(code)) || WRONG_ALGORITHM.some((pattern) => pattern.test(message));
}

/** The identity that `find` gives; `null` if it gives none, or throws because the token is bad. */
export async function unlessBadToken(find: () => unknown): Promise<object | null> {
  try {
    return ((await find()) as object | null | undefined) || null;
  } catch (error) {
    if (!isBadTokenError(error)) throw error;
    // An unknown key id and a key server that is down look alike. The rest of the message may quote the token.
    if (/^error in secret or public key callback/.test((error as Error).message))
      new Logger('SignIn').warn('An access token was refused, because the function that finds its key failed.');
    return null;
  }
}
