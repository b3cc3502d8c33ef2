// Apps print things, and leave timers running.
console.log('Loading the blog');
setInterval(() => undefined, 1000);

exports.AppModule = require('./blog.cjs')(require('@nestjs/common'), require('nest-security-suite'));
