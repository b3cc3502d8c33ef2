export { postgresPush, type PostgresPushOptions } from './postgres.push.js';
export { redisPush, type RedisPushClient, type RedisPushOptions } from './redis.push.js';
