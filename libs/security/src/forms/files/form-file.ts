import { readFile } from 'node:fs/promises';
import type { Upload } from '../../http/forms/parsed-entries.js';
import { FormSetupError } from '../form.error.js';
import type { Content } from './content.js';
import { detectTypes } from './file-type.js';
import { extensionOf, type FileType } from './type-names.js';

/**
 * An uploaded file, whichever platform received it. `file` and `image` accept nothing else, so no JSON body can
 * pose as an upload and name a path on the server.
 *
 * @example
 * const { extension } = await form.avatar.detectType();
 * await writeFile(`uploads/${randomUUID()}.${extension}`, await form.avatar.read());
 */
export class FormFile {
  /** The name that the client gave, without folders. It is the user's text: do not use it as a path. */
  readonly name: string;
  readonly size: number;
  /** Where the upload middleware put the file, if it stores on disk. */
  readonly path: string | undefined;
  readonly #buffer: Buffer | undefined;
  #types: Promise<FileType[]> | undefined;

  /** Takes multer's file, or `{ originalname, buffer }`. */
  constructor(upload: Upload) {
    this.name = upload.originalname.split(/[/\\]/).at(-1)!;
    this.size = upload.buffer?.length ?? upload.size ?? 0;
    this.path = upload.path;
    this.#buffer = upload.buffer;
  }

  /** The whole content. */
  async read(): Promise<Buffer> {
    return this.#buffer ?? readFile(this.#storedAt());
  }

  /** The type by content. Unknown content is `application/octet-stream`, with the extension `bin`. */
  async detectType(): Promise<FileType> {
    const types = await (this.#types ??= detectTypes(this.content()));
    return { ...(types.find(({ extension }) => extension === extensionOf(this.name)) ?? types[0]!) };
  }

  /** @internal */
  content(): Content {
    return this.#buffer ?? this.#storedAt();
  }

  #storedAt(): string {
    if (this.path !== undefined) return this.path;
    const message =
      "The upload has no buffer and no path, so its content cannot be read. Use multer's memory or disk storage.";
    throw new FormSetupError('FORM_UNREADABLE_UPLOAD', message);
  }
}
