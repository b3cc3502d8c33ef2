export default {
  testEnvironment: 'node',
  roots: ['<rootDir>/libs', '<rootDir>/sample', '<rootDir>/test'],
  testRegex: '\\.spec\\.ts$',
  testPathIgnorePatterns: ['/node_modules/', '<rootDir>/test/fixtures/'],
  modulePathIgnorePatterns: ['<rootDir>/test/bench/', '<rootDir>/test/install/', '<rootDir>/sample/dist/'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['ts-jest', { useESM: true, tsconfig: 'test/tsconfig.jest.json' }] },
  moduleNameMapper: {
    // Fastify's plugins require() ESM-only releases of these, which jest cannot do before Node 24.9.
    '^(path-to-regexp|content-disposition)$': '<rootDir>/node_modules/$1',
    '^nest-security-suite$': '<rootDir>/libs/security/src/index.ts',
    '^nest-security-suite/(admin|testing|client)$': '<rootDir>/libs/security/src/$1/index.ts',
    '^nest-security-suite/(prisma|drizzle)$': '<rootDir>/libs/security/src/stores/conditions/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  globalSetup: '<rootDir>/test/support/find-services.mjs',
  globalTeardown: '<rootDir>/test/support/report-skipped.mjs',
  setupFiles: ['reflect-metadata', '<rootDir>/test/support/seed-properties.ts'],
  testTimeout: 60_000,
  workerIdleMemoryLimit: '1500MB',
};
