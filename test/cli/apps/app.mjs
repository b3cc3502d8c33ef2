import * as common from '@nestjs/common';
import * as security from 'nest-security-suite';
import defineBlog from './blog.cjs';

export const AppModule = defineBlog(common, security);
