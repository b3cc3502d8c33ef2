import { ConfigurationError } from '../index.js';

export function refuseProduction(what: string): void {
  if (process.env.NODE_ENV !== 'production') return;
  const message = `${what} is for tests, and NODE_ENV is "production". Remove the call, or run the tests with NODE_ENV=test.`;
  throw new ConfigurationError('TESTING_IN_PRODUCTION', message);
}

/** A mistyped option would leave a test passing for the wrong reason. */
export function refuseUnknownKeys(what: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const message = `${what} has no option ${JSON.stringify(unknown)}. Its options are ${known.join(', ')}.`;
  throw new ConfigurationError('CONFIG_UNKNOWN_OPTION', message);
}
