import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { parseSetCookie } from 'cookie';
import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders, OutgoingHttpHeader } from 'node:http';
import { actAs, SecurityHttpException, type CsrfOptions, type CsrfService } from '../index.js';

const TICKET_HEADER = 'x-security-tester';

/** What the requests that carry one ticket are given. */
interface Acting {
  identity?: object;
  csrf: boolean;
}

interface Request {
  method: string;
  headers: IncomingHttpHeaders;
  user?: unknown;
}

interface Response {
  getHeader(name: string): OutgoingHttpHeader | undefined;
}

/**
 * Runs before all other guards, and gives a request what a signed-in browser would have brought. The header holds only
 * a random ticket for an entry in this object, so it means nothing to any other app or process.
 */
export class ActingGuard implements CanActivate {
  readonly #byTicket = new Map<string, Acting>();
  /** Guards run for each field of a GraphQL request. */
  readonly #prepared = new WeakMap<Request, Promise<void>>();

  constructor(
    private readonly csrf: CsrfService,
    private readonly csrfOptions: CsrfOptions,
  ) {}

  admit(acting: Acting): Record<string, string> {
    const ticket = randomUUID();
    this.#byTicket.set(ticket, acting);
    return { [TICKET_HEADER]: ticket };
  }

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const [request, response] = exchangeOf(context);
    const ticket = request?.headers?.[TICKET_HEADER];
    if (!request || ticket === undefined) return true;
    const acting = this.#byTicket.get(String(ticket));
    if (!acting) {
      throw new SecurityHttpException(400, 'TESTING_UNKNOWN_TICKET', 'These headers are not from this app’s tester.');
    }
    if (!this.#prepared.has(request)) this.#prepared.set(request, this.#prepare(acting, request, response));
    await this.#prepared.get(request);
    return true;
  }

  async #prepare({ identity, csrf }: Acting, request: Request, given?: Response): Promise<void> {
    // First, because csrf.bindTo may tie the token to this user.
    const response = actAs(identity, request, given);
    const { headerOnly, safeMethods = ['GET', 'HEAD', 'OPTIONS'] } = this.csrfOptions;
    if (!csrf || safeMethods.some((method) => method.toUpperCase() === request.method)) return;
    request.headers[this.csrf.header.toLowerCase()] = headerOnly ? 'test' : await this.#issueToken(request, response);
  }

  /** The app issues the token itself, and the cookie that goes with it is handed back as a browser would. */
  async #issueToken(request: Request, response?: Response): Promise<string> {
    const cookiesSet = (): string[] => [response?.getHeader('set-cookie') ?? []].flat().map(String);
    const earlier = cookiesSet();
    const token = await this.csrf.token(request, response!);
    for (const line of cookiesSet().filter((one) => !earlier.includes(one))) {
      const { name, value } = parseSetCookie(line, { decode: (raw) => raw });
      const others = request.headers.cookie?.split(/; */).filter((pair) => !pair.startsWith(`${name}=`)) ?? [];
      request.headers.cookie = [...others, ...(value ? [`${name}=${value}`] : [])].join('; ');
    }
    return token;
  }
}

function exchangeOf(context: ExecutionContext): [Request?, Response?] {
  const type = context.getType<string>();
  if (type === 'http') return context.getArgs<[Request, Response]>();
  if (type !== 'graphql') return [];
  const shared = context.getArgs().at(-2) as
    { req?: Request & { res?: Response }; request?: Request; res?: Response; reply?: Response } | undefined;
  return [shared?.req ?? shared?.request, shared?.res ?? shared?.reply ?? shared?.req?.res];
}
