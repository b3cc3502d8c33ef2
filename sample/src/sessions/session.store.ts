import { Injectable } from '@nestjs/common';
import session, { type SessionData } from 'express-session';
import { SecurityService } from 'nest-security-suite';
import { hash } from 'node:crypto';
import { DataSource, LessThan, MoreThan } from 'typeorm';
import { IDLE_SECONDS } from '../config.js';
import { Transactions } from '../database/transactions.js';
import { SessionRow } from './session.entity.js';

type Done<T = unknown> = (error: unknown, result?: T) => void;

const idOf = (sid: string): string => hash('sha256', sid, 'base64url');
const expiry = (): number => Date.now() + IDLE_SECONDS * 1000;

function answer<T>(work: Promise<T>, done?: Done<T>): void {
  work.then(
    (result) => done?.(null, result),
    (error) => done?.(error),
  );
}

/**
 * Keeps sessions in the blog's database, so that a restart signs nobody out. It needs no `touch`: under `authTimeout`,
 * the session of an active user is written often enough.
 */
@Injectable()
export class SessionStore extends session.Store {
  constructor(
    private readonly dataSource: DataSource,
    private readonly security: SecurityService,
    private readonly transactions: Transactions,
  ) {
    super();
  }

  get(sid: string, done: Done<SessionData | null>): void {
    answer(this.read(idOf(sid)), done);
  }

  set(sid: string, data: SessionData, done?: Done): void {
    const id = idOf(sid);
    // Sealed with its id, so whoever can read or write the table can neither see a session nor make one.
    const row = { id, data: this.security.seal(JSON.stringify(data), `session:${id}`), expiresAt: expiry() };
    const written = this.transactions.run(async (manager) => {
      await manager.delete(SessionRow, { expiresAt: LessThan(Date.now()) });
      await manager.upsert(SessionRow, row, ['id']);
    });
    answer(written, done);
  }

  destroy(sid: string, done?: Done): void {
    const deleted = this.transactions.run((manager) => manager.delete(SessionRow, { id: idOf(sid) }));
    answer(deleted, done);
  }

  private async read(id: string): Promise<SessionData | null> {
    const row = await this.dataSource.manager.findOneBy(SessionRow, { id, expiresAt: MoreThan(Date.now()) });
    const json = row && this.security.unseal(row.data, `session:${id}`);
    return json && (JSON.parse(json.toString()) as SessionData);
  }
}
