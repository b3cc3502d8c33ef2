import { Controller, Delete, Get, HttpCode, Param, Post as HttpPost, Res, UseInterceptors } from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import type { Response } from 'express';
import { AccessParams, AccessRules, ActiveUser, FormModel, Permission, WebUser } from 'nest-security-suite';
import { Pages } from '../pages/pages.service.js';
import type { User } from '../users/user.entity.js';
import { ListQuery } from './list.query.js';
import { LoadPost } from './load-post.js';
import { Post } from './post.entity.js';
import { PostForm } from './post.form.js';
import { PostsService } from './posts.service.js';

// Above the form's own limit, so that a file which is a little too big gets a message beside its field.
const ImageUpload = FileInterceptor('image', { limits: { fileSize: 10 * 1024 * 1024, fields: 10 } });

@Controller()
@AccessRules([
  { allow: true, actions: ['index', 'view'] },
  { allow: true, roles: ['@'] },
])
export class PostsController {
  constructor(
    private readonly pages: Pages,
    private readonly posts: PostsService,
  ) {}

  @Get()
  async index(@FormModel({ source: 'query' }) query: ListQuery, @Res() response: Response): Promise<void> {
    const list = await this.posts.list(query.page);
    return this.pages.render(response, 'posts/list', { title: 'Latest posts', ...list });
  }

  @Get('posts/editable')
  async editable(
    @FormModel({ source: 'query' }) query: ListQuery,
    @ActiveUser() user: WebUser<User>,
    @Res() response: Response,
  ): Promise<void> {
    const list = await this.posts.listEditable(user, query.page);
    return this.pages.render(response, 'posts/list', { title: 'Posts I can edit', editable: true, ...list });
  }

  @Get('posts/new')
  @Permission('createPost')
  createPage(@Res() response: Response): Promise<void> {
    return this.pages.render(response, 'posts/form', { form: new PostForm(), post: null });
  }

  @HttpPost('posts/new')
  @Permission('createPost')
  @UseInterceptors(ImageUpload)
  async create(
    @FormModel({ throwOnInvalid: false }) form: PostForm,
    @ActiveUser() user: WebUser<User>,
    @Res() response: Response,
  ): Promise<void> {
    if (form.hasErrors()) return this.pages.render(response.status(422), 'posts/form', { form, post: null });
    const post = await this.posts.create(user.identity!, form);
    response.redirect(303, `/posts/${post.id}`);
  }

  @Get('posts/:id')
  async view(@Param('id') id: string, @ActiveUser() user: WebUser<User>, @Res() response: Response): Promise<void> {
    const post = await this.posts.get(id);
    const canUpdate = await user.can('updatePost', { post });
    const canDelete = await user.can('deletePost', { post });
    return this.pages.render(response, 'posts/view', { post, canUpdate, canDelete });
  }

  @Get('posts/:id/edit')
  @Permission('updatePost', LoadPost)
  updatePage(@AccessParams('post') post: Post, @Res() response: Response): Promise<void> {
    const form = new PostForm();
    form.load({ title: post.title, body: post.body }, '');
    return this.pages.render(response, 'posts/form', { form, post });
  }

  @HttpPost('posts/:id/edit')
  @Permission('updatePost', LoadPost)
  @UseInterceptors(ImageUpload)
  async update(
    @AccessParams('post') post: Post,
    @FormModel({ throwOnInvalid: false }) form: PostForm,
    @Res() response: Response,
  ): Promise<void> {
    if (form.hasErrors()) return this.pages.render(response.status(422), 'posts/form', { form, post });
    await this.posts.update(post, form);
    response.redirect(303, `/posts/${post.id}`);
  }

  /** Called by `public/delete-post.js`, with the CSRF token in a header. */
  @Delete('posts/:id')
  @Permission('deletePost', LoadPost)
  @HttpCode(204)
  remove(@AccessParams('post') post: Post): Promise<void> {
    return this.posts.remove(post);
  }
}
