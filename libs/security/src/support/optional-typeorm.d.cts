/** TypeORM, where the app has installed it. */
export declare const typeorm: typeof import('typeorm') | undefined;
