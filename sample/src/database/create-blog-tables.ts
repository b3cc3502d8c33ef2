import type { MigrationInterface, QueryRunner } from 'typeorm';

export class CreateBlogTables implements MigrationInterface {
  readonly name = 'CreateBlogTables1790000000000';

  async up(runner: QueryRunner): Promise<void> {
    // AUTOINCREMENT never gives an id out twice, so nobody inherits a deleted user's roles.
    await runner.query(`CREATE TABLE "user" (
      "id" integer PRIMARY KEY AUTOINCREMENT,
      "username" varchar COLLATE NOCASE NOT NULL UNIQUE,
      "passwordHash" varchar NOT NULL,
      "authKey" varchar NOT NULL
    )`);
    await runner.query(`CREATE TABLE "post" (
      "id" integer PRIMARY KEY AUTOINCREMENT,
      "title" varchar NOT NULL,
      "body" text NOT NULL,
      "image" varchar,
      "createdAt" datetime NOT NULL DEFAULT (datetime('now')),
      "authorId" integer NOT NULL REFERENCES "user" ("id")
    )`);
    await runner.query('CREATE INDEX "post_author" ON "post" ("authorId")');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE "post"');
    await runner.query('DROP TABLE "user"');
  }
}
