import type { AddressInfo, Server } from 'node:net';
import { Controller } from '@nestjs/common';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import { firstValueFrom } from 'rxjs';
import { FormModel, Model, SecurityModule, type ModelRules } from 'nest-security-suite';

class OrderForm extends Model {
  count?: number;
  price?: number;
  override rules(): ModelRules<this> {
    return [
      ['count', 'required'],
      ['count', 'integer', { cast: true }],
    ];
  }
}

@Controller()
class OrdersController {
  @MessagePattern('order')
  order(@FormModel() form: OrderForm) {
    return { ...form };
  }
}

it("loads a microservice's message, and sends the errors back", async () => {
  const module = await Test.createTestingModule({
    imports: [SecurityModule.forRoot({ secret: 's'.repeat(32), rbac: false, csrf: false })],
    controllers: [OrdersController],
  }).compile();
  const host = '127.0.0.1';
  const app = module.createNestMicroservice({ transport: Transport.TCP, options: { host, port: 0 }, logger: false });
  await app.listen();
  const { port } = app.unwrap<Server>().address() as AddressInfo;
  const client = ClientProxyFactory.create({ transport: Transport.TCP, options: { host, port } });
  const send = (data: unknown) => firstValueFrom(client.send('order', data));
  try {
    expect(await send({ count: '2', price: 0 })).toEqual({ count: 2 });
    await expect(send('text')).rejects.toMatchObject({
      code: 'FORM_VALIDATION_FAILED',
      errors: { count: [{ code: 'FORM_REQUIRED' }] },
    });
  } finally {
    await client.close();
    await app.close();
  }
});
