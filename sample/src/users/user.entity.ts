import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column({ unique: true, collation: 'NOCASE' })
  username!: string;

  /** Only an address that the user has confirmed. */
  @Column('varchar', { nullable: true })
  email!: string | null;

  @Column()
  passwordHash!: string;

  /** Changing it ends all of the user's sessions and remember-me cookies. */
  @Column()
  authKey!: string;
}
