import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { encodeOrder, order, shopProto } from '../support/bodies';
import { code, connect, onQueue, peek, rabbit, useVsCode, workspace } from '../support/journey-hooks';

describe('Protobuf', () => {
  useVsCode();

  it("reads bodies with a type chosen from the workspace's files, and filters by their fields", async () => {
    cpSync(shopProto, join(workspace, 'shop.proto'));
    await rabbit.queue([], {}, { name: 'orders' });
    await rabbit.publish('', 'orders', [encodeOrder(order), encodeOrder({ order_id: 2, customer: 'Al' })]);
    await connect();
    await peek('orders', '"format": "base64"');
    await code.lens('Choose Protobuf Type…');
    await code.pick('The type of messages with the routing key orders', 'shop.Order');
    await code.expectEditorText('"order_id": 9007199254740993');

    await onQueue('Inspect Queue', 'orders');
    await code.table.getByRole('row').filter({ hasText: '(3 unknown fields)' }).waitFor();
    await code.table.getByPlaceholder('Filter').fill('body.customer:Al');
    await code.table.getByRole('row').filter({ hasText: 'unknown fields' }).waitFor({ state: 'detached' });
    assert.equal(await code.table.getByRole('row').filter({ hasText: '"order_id":2' }).count(), 1);
  });
});
