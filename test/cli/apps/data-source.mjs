import { DataSource } from 'typeorm';

export const dataSource = Promise.resolve(
  new DataSource({ type: 'better-sqlite3', database: process.env.BLOG_DATABASE, entityPrefix: 'blog_' }),
);
