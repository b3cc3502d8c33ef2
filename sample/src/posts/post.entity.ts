import { Column, CreateDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { User } from '../users/user.entity.js';

@Entity()
export class Post {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  title!: string;

  @Column('text')
  body!: string;

  /** A file name in the uploads folder. */
  @Column('varchar', { nullable: true })
  image!: string | null;

  @CreateDateColumn()
  createdAt!: Date;

  @Column()
  authorId!: number;

  @ManyToOne(() => User)
  author!: User;
}
