import type { MigrationInterface, QueryRunner } from 'typeorm';

export class AddSessionsAndEmail implements MigrationInterface {
  readonly name = 'AddSessionsAndEmail1790000000001';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`CREATE TABLE "session" (
      "id" varchar PRIMARY KEY NOT NULL,
      "data" text NOT NULL,
      "expiresAt" integer NOT NULL
    )`);
    await runner.query('CREATE INDEX "session_expiry" ON "session" ("expiresAt")');
    await runner.query('ALTER TABLE "user" ADD COLUMN "email" varchar');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE "user" DROP COLUMN "email"');
    await runner.query('DROP TABLE "session"');
  }
}
