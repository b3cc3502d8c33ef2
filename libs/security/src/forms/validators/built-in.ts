import { password } from '../passwords/password.validator.js';
import { email, url } from './address.js';
import { boolean } from './boolean.js';
import { captcha } from './captcha.js';
import { compare, inRange } from './comparison.js';
import { exist, unique } from './database.js';
import { dateValidator } from './date.js';
import type { Definition } from './definition.js';
import { file } from './file.js';
import { filter } from './filter.js';
import { image } from './image.js';
import { ip } from './ip.js';
import { nested } from './nested.js';
import { integer, number } from './number.js';
import { permission } from './permission.js';
import { defaultValue, required, safe } from './presence.js';
import { match, string } from './text.js';
import { trim } from './trim.js';

/** All but `each`, which is made of another rule. */
export const builtIn: ReadonlyMap<string, Definition<never>> = new Map(
  Object.entries({
    boolean,
    captcha,
    compare,
    date: dateValidator('date'),
    datetime: dateValidator('datetime'),
    default: defaultValue,
    double: number,
    email,
    exist,
    file,
    filter,
    image,
    in: inRange,
    integer,
    ip,
    match,
    nested,
    number,
    password,
    permission,
    required,
    safe,
    string,
    time: dateValidator('time'),
    trim,
    unique,
    url,
  }) as [string, Definition<never>][],
);
