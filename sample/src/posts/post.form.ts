import { Model, type FormFile, type ModelRules } from 'nest-security-suite';

export class PostForm extends Model {
  title = '';
  body = '';
  image?: FormFile;

  override rules(): ModelRules<this> {
    return [
      [['title', 'body'], 'trim'],
      [['title', 'body'], 'required'],
      ['title', 'string', { max: 120, wellFormed: true }],
      ['body', 'string', { max: 20_000, wellFormed: true }],
      [
        'image',
        'image',
        {
          mimeTypes: ['image/png', 'image/jpeg', 'image/gif', 'image/webp'],
          maxSize: 2 * 1024 * 1024,
          message: 'Choose a PNG, JPEG, GIF or WebP image of up to 2 MB.',
        },
      ],
    ];
  }

  override attributeLabels(): Record<string, string> {
    return { body: 'Text' };
  }
}
