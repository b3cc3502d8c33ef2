import { randomToken } from './tokens.js';

/** Without variables, each start is a fresh demo: a database in memory, and secrets that nobody else has. */
export const config = {
  port: Number(process.env.PORT || 3000),
  database: process.env.DATABASE || ':memory:',
  secret: process.env.APP_SECRET || randomToken(),
  jwtSecret: process.env.JWT_SECRET || randomToken(),
};
