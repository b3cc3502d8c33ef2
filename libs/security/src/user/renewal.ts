import { hasRunOut } from './stored-login.js';

export const A_DAY = 86_400;

/** Each write is a chance to undo what another request did, so a timeout is extended only after a tenth of it. */
export const isDue = (last: number, seconds: number, atLeastEvery: number): boolean =>
  hasRunOut(last, Math.min(seconds / 10, atLeastEvery));
