import { Module } from '@nestjs/common';

export class PlainModule {}
Module({ providers: [] })(PlainModule);
