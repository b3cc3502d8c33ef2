export type Service = 'postgres' | 'mariadb' | 'mysql' | 'redis' | 'chromium' | 'yii' | 'yiiRedis';

/** The URL of each server that was found, and the paths of the browser and of Yii. */
export const services = JSON.parse(process.env.TEST_SERVICES ?? '{}') as Partial<Record<Service, string>>;

/** `describe`, skipped when something that the tests need is missing. */
export function describeWith(...needs: (Service | 'sqlite')[]) {
  return needs.every((need) => need === 'sqlite' || services[need]) ? describe : describe.skip;
}
