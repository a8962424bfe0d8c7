import { isDeepStrictEqual } from 'node:util';
import type { Plan } from '../../../src/actions/plan';
import type { Outcome } from '../../../src/pipeline/outcome';
import type { Dice } from './dice';
import { perform, type Mover, type Order } from './product';
import { kindOf, type Host } from './random-host';
import type { Step, User } from './scenario';
import type { Site } from './site';
import { deathsOf, reject, type Rejection, type Stage } from './staging';
import { traced, type Published } from './trace';
import { Watch, type Found } from './watch';

/** What the product said of one step, and what the broker did. */
export interface Evidence extends Order, Stage {
  host: Host;
  plan: Plan;
  outcome: Outcome;
  /** The publishes that reached a queue. */
  sent: Published[];
  /** Once the short TTLs had run out: the originals still in the source, the bystanders, and all else. */
  stayed: Found[];
  bystandersLeft: Found[];
  copies: Found[];
  /** The failures before the action, and those of its copies. */
  before: Rejection[];
  after: Rejection[];
  exchanges: string[];
}

/** A copy can land in the source too. An original has been delivered from there before, and is as it was then. */
function isSame(original: Found, found: Found): boolean {
  const traits = (each: Found): unknown[] => {
    const { fields, properties } = each.message;
    const replays: unknown = properties.headers?.['x-replay-count'];
    return [each.queue, each.id, fields.exchange, fields.routingKey, deathsOf(each), replays];
  };
  return found.message.fields.redelivered && isDeepStrictEqual(traits(original), traits(found));
}

/** Rejects each copy that is where it was published to. The others have failed already, by expiring. */
async function failAgain(watch: Watch, host: Host, sent: Published[], copies: Found[]): Promise<Rejection[]> {
  const direct = sent
    .filter(({ queues }) => queues.every((queue) => kindOf(host, queue).ttl !== 'short'))
    .flatMap(({ id, queues }) =>
      queues.map((queue) => copies.find((copy) => copy.id === id && copy.queue === queue)),
    )
    .filter((copy) => copy !== undefined)
    .filter(({ queue }) => kindOf(host, queue).type !== 'stream');
  const rejections: Rejection[] = [];
  for (const queue of new Set(direct.map((copy) => copy.queue)))
    rejections.push(
      ...(await reject(
        watch,
        direct.filter((copy) => copy.queue === queue),
      )),
    );
  return rejections;
}

/** Runs one step, looks where everything is, and fails the copies again. Only what comes of them stays in the queues. */
export async function gatherEvidence(
  site: Site,
  { step, user, stage, before }: { step: Step; user: User; stage: Stage; before: Rejection[] },
  dice: Dice,
  mover?: Mover,
): Promise<Evidence> {
  const { host } = site;
  const { source, originals } = stage;
  const ids = originals.map(({ id }) => id).sort();
  const selected =
    step.selection === 'all' ? ids : dice.several(ids, dice.between(Math.ceil(ids.length / 2), ids.length));
  const order = { step, user, source, selected };
  const streams = host.queues.filter(({ type }) => type === 'stream').map(({ name }) => name);
  const consumed = step.consumed === undefined || step.consumed === source ? [] : [step.consumed];
  const watch = await Watch.open(site, [...streams, ...consumed]);

  const [{ plan, outcome }, published] = await traced(site, () => perform(site, order, mover));
  await watch.waitForExpiry();
  await watch.add(await site.names('queues'));
  const found = await watch.arrivals();
  const sent = published.filter(({ queues }) => queues.length > 0);
  const stayed = originals.flatMap((original) => found.find((each) => isSame(original, each)) ?? []);
  const bystandersLeft = found.filter(({ id }) => id.startsWith('bystander'));
  const copies = found.filter((each) => !stayed.includes(each) && !bystandersLeft.includes(each));
  watch.ack([...stayed, ...bystandersLeft]);
  const after = await failAgain(watch, host, sent, copies);
  await watch.release();
  const exchanges = await site.names('exchanges');
  return {
    ...order,
    ...stage,
    host,
    plan,
    outcome,
    sent,
    stayed,
    bystandersLeft,
    copies,
    before,
    after,
    exchanges,
  };
}
