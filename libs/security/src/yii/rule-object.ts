import { PhpObject } from './php-format.js';
import { phpSerialize } from './php-serialize.js';

/** The class of a serialized rule. Only the header is read: the rest is PHP's business, and may hold anything. */
export function ruleClassOf(serialized: Buffer): string | null {
  const name = /^[OC]:\d+:"([^"]+)"/.exec(serialized.toString('utf8', 0, 1024))?.[1];
  return name ?? null;
}

/** A rule object as Yii stores it. PHP gives the class's other properties their declared defaults. */
export function serializeRule(
  phpClass: string,
  { name, createdAt, updatedAt }: { name: string; createdAt: number | null; updatedAt: number | null },
): Buffer {
  return phpSerialize(new PhpObject(phpClass.replace(/^\\/, ''), { name, createdAt, updatedAt }));
}
