import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) email!: string;
  @Column() passwordHash!: string;
}

@Entity()
export class ApiKey {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) digest!: string;
  @Column() orgId!: string;
  @Column('simple-json') items!: string[];
  @ManyToOne(() => User, { nullable: false, onDelete: 'CASCADE' }) user!: User;
}

/** Who sent a request: a user, and the key if they used one. */
export type Caller = User & { key?: ApiKey };
