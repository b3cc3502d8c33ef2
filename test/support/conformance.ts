import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** The path of a file of answers recorded from Yii. */
export const conformancePath = (name: string) =>
  fileURLToPath(new URL(`../fixtures/conformance/${name}`, import.meta.url));

export const readConformance = (name: string) => JSON.parse(readFileSync(conformancePath(name), 'utf8'));
