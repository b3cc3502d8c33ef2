/** The same app for either copy of the package. Decorators are called as functions, so that it needs no compiler. */
module.exports = function defineBlog({ Controller, Get, Module, Post }, security) {
  const { AccessRules, AllowAnyone, fileStore, Permission, SecurityModule } = security;

  class PostController {
    index() {}
    update() {}
    remove() {}
    feed() {}
  }
  const decorate = (action, ...decorators) =>
    Reflect.decorate(
      decorators,
      PostController.prototype,
      action,
      Object.getOwnPropertyDescriptor(PostController.prototype, action),
    );
  decorate('index', Get(), AllowAnyone());
  decorate('update', Post(':id'), Permission('updatePost'));
  decorate('remove', Post(':id/remove'), AccessRules([{ allow: true, roles: ['admin'], ips: ['10.*'] }]));
  decorate('feed', Get('feed'));
  Controller('post')(PostController);

  class AuthorRule {
    name = 'isAuthor';
    execute(userId, _item, { post }) {
      return post.createdBy === userId;
    }
  }

  class AppModule {}
  const useFactory = () => ({
    secret: 'a secret for tests, long enough to be accepted',
    user: process.env.BLOG_LIMITS ? { limitOf: () => undefined } : undefined,
    rbac: { store: fileStore(process.env.BLOG_POLICY), rules: [AuthorRule], guestRoles: ['reader'] },
  });
  Module({ imports: [SecurityModule.forRootAsync({ useFactory })], controllers: [PostController] })(AppModule);
  return AppModule;
};
