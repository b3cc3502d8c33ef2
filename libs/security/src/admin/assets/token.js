// The bearer token, where the app asks for one. It lives in this variable alone, and so ends with the page.
import { openDialog } from './dialog.js';
import { field, input } from './fields.js';

export const usesToken = document.documentElement.hasAttribute('data-bearer-token');

let token = '';
/** @type {Promise<boolean> | undefined} */
let asking;

/** @returns {Record<string, string>} */
export const tokenHeader = () => (token ? { authorization: `Bearer ${token}` } : {});

/**
 * Asks until `tryToken` accepts one, or the user backs out. Requests that fail together share one dialog.
 * @param {() => Promise<unknown>} tryToken
 */
export function askForToken(tryToken) {
  const isFirst = token === '';
  asking ??= openDialog({
    title: isFirst ? 'Enter your access token' : 'Your token is no longer accepted',
    body: field(
      'Access token',
      input('token', { type: 'password', required: true }),
      'It is sent to this app as a bearer token, and forgotten when you leave or reload the page.',
    ),
    action: 'Continue',
    async submit({ token: typed = '' }) {
      const [before, given] = [token, typed.trim().replace(/^Bearer\s+/i, '')];
      if (!/^[!-~]+$/.test(given)) throw new Error('A token has no spaces, and only ASCII characters.');
      token = given;
      await tryToken().catch((error) => {
        token = before;
        throw error;
      });
      return true;
    },
  })
    .then(Boolean)
    .finally(() => (asking = undefined));
  return asking;
}
