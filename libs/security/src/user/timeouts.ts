/** In seconds, like the options. */
export const A_MINUTE = 60;
export const A_DAY = 86_400;

/** `since` is in Unix milliseconds. */
export const hasRunOut = (since: number, seconds: number | undefined): boolean =>
  seconds !== undefined && Date.now() - since >= seconds * 1000;

/** Each write is a chance to undo what another request did, so a timeout is extended only after a tenth of it. */
export const isRenewalDue = (last: number, seconds: number, atLeastEvery: number): boolean =>
  hasRunOut(last, Math.min(seconds / 10, atLeastEvery));
