import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column({ unique: true, collation: 'NOCASE' })
  username!: string;

  @Column()
  passwordHash!: string;

  /** Changing it ends all of the user's sessions and remember-me cookies. */
  @Column()
  authKey!: string;
}
