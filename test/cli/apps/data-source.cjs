const { CreateRbacTables, rbacEntities } = require('nest-security-suite');
const { DataSource } = require('typeorm');

// As TypeScript compiles `export default`.
Object.defineProperty(exports, '__esModule', { value: true });
exports.default = new DataSource({
  type: 'better-sqlite3',
  database: process.env.BLOG_DATABASE,
  entities: rbacEntities,
  migrations: [CreateRbacTables],
  dropSchema: true,
  logging: true,
});
