// Runs this repository's tests on the TypeORM that TEST_TYPEORM_FOLDER holds.
import config from '../../jest.config.js';

export default {
  ...config,
  rootDir: '../..',
  moduleNameMapper: { '^typeorm$': `${process.env.TEST_TYPEORM_FOLDER}/index.js`, ...config.moduleNameMapper },
};
