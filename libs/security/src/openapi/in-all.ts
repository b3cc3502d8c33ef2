/** Subclasses share an inherited method and its description, so it can state only what is in each of their lists. */
export function inAll([first = [], ...others]: readonly (readonly string[])[]): string[] {
  return first.filter((entry) => others.every((entries) => entries.includes(entry)));
}
