import { ConfigurationError } from '../index.js';

export function refuseProduction(what: string): void {
  if (process.env.NODE_ENV !== 'production') return;
  const message = `${what} is for tests, and NODE_ENV is "production". Remove the call, or run the tests with NODE_ENV=test.`;
  throw new ConfigurationError('TESTING_IN_PRODUCTION', message);
}
