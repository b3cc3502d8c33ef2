/**
 * A set of item ids as ascending bounds: `[3, 6, 9, 10]` is 3, 4, 5 and 9. Ids are given out depth first, so all that
 * lies below an item makes few ranges, where a bit set for each role would grow with the square of the policy.
 */
export type Ranges = readonly number[];

export function toRanges(ids: readonly number[]): Ranges {
  const bounds: number[] = [];
  for (const id of Int32Array.from(ids).sort()) {
    if (bounds.at(-1) === id) bounds[bounds.length - 1] = id + 1;
    else bounds.push(id, id + 1);
  }
  // A copy has no spare capacity.
  return bounds.slice();
}

export function inRanges(bounds: Ranges, id: number): boolean {
  let low = 0;
  let high = bounds.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (bounds[middle]! <= id) low = middle + 1;
    else high = middle;
  }
  return (low & 1) === 1;
}

export function inAnyRanges(sets: readonly Ranges[], id: number): boolean {
  for (let i = 0; i < sets.length; i++) if (inRanges(sets[i]!, id)) return true;
  return false;
}
