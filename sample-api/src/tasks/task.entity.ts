import { type ScopeColumns, scopePathOf, VisibleWith } from 'nest-security-suite';
import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';

/** A role in the organization holds for all its tasks, and an assignment in `task:5` shares that one. */
export const scopeColumns: ScopeColumns = { tenant: 'orgId', within: [{ field: 'id', prefix: 'task:' }] };

export const pathOf = (task: Task): readonly string[] => scopePathOf(task, scopeColumns);

@Entity()
@Index(['orgId', 'assigneeId'])
export class Task {
  @PrimaryGeneratedColumn() id!: number;
  @Column() orgId!: string;
  @Column() assigneeId!: number;
  @Column() title!: string;
  @Column({ default: false }) done!: boolean;

  @Column('integer', { nullable: true })
  @VisibleWith('task.budget', { scope: pathOf })
  budget!: number | null;
}
