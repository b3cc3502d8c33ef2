import { Catch, HttpException, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { BaseExceptionFilter, HttpAdapterHost } from '@nestjs/core';
import type { Response } from 'express';
import { CsrfException, LoginThrottledException } from 'nest-security-suite';
import { Pages } from './pages.service.js';

const TEXTS: Record<number, [title: string, message: string]> = {
  403: ['Not allowed', 'Your account may not do this.'],
  404: ['Not found', 'There is nothing at this address.'],
  410: [
    'This link no longer works',
    'It was used, has expired, or is from before a change to the account. Ask for a new one.',
  ],
  413: ['Too large', 'What you sent is too large. Go back and choose a smaller file.'],
};

/** Shows a browser a page for a 4xx. Scripts keep Nest's JSON. */
@Catch(HttpException)
export class ErrorPageFilter implements ExceptionFilter {
  constructor(
    private readonly adapterHost: HttpAdapterHost,
    private readonly pages: Pages,
  ) {}

  async catch(exception: HttpException, host: ArgumentsHost): Promise<void> {
    const response = host.switchToHttp().getResponse<Response>();
    const status = exception.getStatus();
    const asUsual = (error: unknown): void => new BaseExceptionFilter(this.adapterHost.httpAdapter).catch(error, host);
    // A guest is sent to the login page by an exception too: its status is 302.
    if (status < 400 || status >= 500 || response.req.accepts('json', 'html') !== 'html') return asUsual(exception);

    const [title, message] = TEXTS[status] ?? [
      'Request refused',
      exception instanceof CsrfException || exception instanceof LoginThrottledException
        ? exception.message
        : 'Something in the address or the form is not valid.',
    ];
    await this.pages.render(response.status(status), 'error', { status, title, message }).catch(asUsual);
  }
}
