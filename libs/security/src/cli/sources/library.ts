import type * as root from '../../index.js';

/** The package's exports. A CommonJS app has a copy of its own, with other classes than the command's. */
export type Library = typeof root;

/** It brings Nest and TypeORM with it, so only the commands that need it wait for it. */
export const loadLibrary = (): Promise<Library> => import('../../index.js');
