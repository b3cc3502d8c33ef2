/** The eight groups of an IPv6 address that has no dotted tail, with the zeros that `::` stands for. */
export function ipv6Groups(address: string): string[] {
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
}
