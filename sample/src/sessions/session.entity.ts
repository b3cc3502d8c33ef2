import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity('session')
export class SessionRow {
  /** A digest of the id in the cookie. */
  @PrimaryColumn()
  id!: string;

  /** Sealed JSON. */
  @Column('text')
  data!: string;

  /** Unix milliseconds. */
  @Column('integer')
  expiresAt!: number;
}
