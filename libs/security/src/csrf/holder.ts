/** Names whoever sends a request: what `bindTo` says, then the users whom the cookies claim. */
export type Holder = readonly (string | null)[];

/** As it is signed into a cookie, or kept in a session. */
export const holderText = (holder: Holder): string => JSON.stringify(holder);

export const isSameHolder = (a: Holder, b: Holder): boolean =>
  a.length === b.length && a.every((id, index) => id === b[index]);
