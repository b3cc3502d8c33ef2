import { Injectable, NotFoundException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { FormFile, type WebUser } from 'nest-security-suite';
import { randomUUID } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Repository, type SelectQueryBuilder } from 'typeorm';
import { Config } from '../config.js';
import { Transactions } from '../database/transactions.js';
import type { User } from '../users/user.entity.js';
import { Post } from './post.entity.js';
import type { PostForm } from './post.form.js';

const PAGE_SIZE = 10;

export interface PostList {
  posts: Post[];
  page: number;
  hasMore: boolean;
}

@Injectable()
export class PostsService {
  constructor(
    @InjectRepository(Post) private readonly posts: Repository<Post>,
    private readonly config: Config,
    private readonly transactions: Transactions,
  ) {}

  /** `id` is text from the address. */
  async get(id: string): Promise<Post> {
    const post =
      /^[1-9]\d{0,14}$/.test(id) &&
      (await this.query()
        .where({ id: Number(id) })
        .getOne());
    if (!post) throw new NotFoundException();
    return post;
  }

  list(page: number): Promise<PostList> {
    return pageOf(this.query(), page);
  }

  /** The policy becomes a WHERE clause, so the database filters and pages. */
  async listEditable(user: WebUser<User>, page: number): Promise<PostList> {
    return pageOf(await user.filterQuery(this.query(), 'updatePost'), page);
  }

  async create(author: User, { title, body, image }: PostForm): Promise<Post> {
    const post = this.posts.create({ title, body, authorId: author.id, image: await this.saveImage(image) });
    return this.transactions.run((manager) => manager.save(post));
  }

  async update(post: Post, form: PostForm): Promise<void> {
    const image = await this.saveImage(form.image);
    await this.transactions.run((manager) =>
      manager.update(Post, post.id, { title: form.title, body: form.body, ...(image && { image }) }),
    );
    if (image) await this.removeImage(post);
  }

  async remove(post: Post): Promise<void> {
    await this.transactions.run((manager) => manager.delete(Post, post.id));
    await this.removeImage(post);
  }

  /** Of the author, only the name is selected: a password hash has no business near a template. */
  private query(): SelectQueryBuilder<Post> {
    return this.posts.createQueryBuilder('post').innerJoin('post.author', 'author').addSelect('author.username');
  }

  /** The name is ours and the extension comes from the content. Nothing of the client's reaches the path. */
  private async saveImage(file: FormFile | undefined): Promise<string | null> {
    // An empty field skips validation, and may be '' or [].
    if (!(file instanceof FormFile)) return null;
    const name = `${randomUUID()}.${(await file.detectType()).extension}`;
    await writeFile(join(this.config.uploads, name), await file.read());
    return name;
  }

  private async removeImage({ image }: Post): Promise<void> {
    if (image) await rm(join(this.config.uploads, image), { force: true });
  }
}

async function pageOf(query: SelectQueryBuilder<Post>, page: number): Promise<PostList> {
  const posts = await query
    .orderBy('post.id', 'DESC')
    .offset((page - 1) * PAGE_SIZE)
    .limit(PAGE_SIZE + 1)
    .getMany();
  return { posts: posts.slice(0, PAGE_SIZE), page, hasMore: posts.length > PAGE_SIZE };
}
