import { Model, type ModelRules } from 'nest-security-suite';
import { SITE_WORDS } from '../config.js';
import { User } from './user.entity.js';

export const NAME_TAKEN = 'That username is taken.';

export class SignupForm extends Model {
  username = '';
  email = '';
  password = '';
  altcha = '';

  override rules(): ModelRules<this> {
    return [
      [['username', 'email'], 'trim'],
      [['username', 'password'], 'required'],
      ['username', 'string', { min: 3, max: 30 }],
      ['username', 'match', { pattern: /^[\w.-]+$/, message: 'Use only a to z, digits, ".", "-" and "_".' }],
      ['username', 'unique', { targetClass: User, message: NAME_TAKEN }],
      ['email', 'email'],
      ['password', 'password', { words: SITE_WORDS, userAttributes: ['username', 'email'] }],
      ['altcha', 'captcha'],
    ];
  }
}
