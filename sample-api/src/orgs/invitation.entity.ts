import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity()
export class Invitation {
  @PrimaryColumn() digest!: string;
  @Column() orgId!: string;
  @Column() role!: string;
  @Column() inviterId!: number;
  @Column() expiresAt!: Date;
}
