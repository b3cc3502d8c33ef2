import { Model, type ModelRules } from 'nest-security-suite';

export class LoginForm extends Model {
  username = '';
  password = '';
  rememberMe = false;

  override rules(): ModelRules<this> {
    return [
      ['username', 'trim'],
      [['username', 'password'], 'required'],
      [['username', 'password'], 'string', { max: 200, wellFormed: true }],
      ['rememberMe', 'boolean', { cast: true }],
    ];
  }
}
