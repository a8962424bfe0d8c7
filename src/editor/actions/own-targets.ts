import type { SavedSelection } from '../../actions/request';
import { listTargets, nameRoute } from '../../actions/wording';
import { oneLine } from '../../base/wording';
import type { SavedMessage } from '../../files/input/saved-message';
import { diagnose } from '../../message/failure/diagnose';
import { replayToQueue, type Target } from '../../pipeline/target';
import type { Option } from '../common/steps';

const maxLookedAt = 100;

export interface OwnTargets {
  options: Option<Target>[];
  /** The connection that a single message names for itself. */
  addressedTo: SavedMessage['target'];
}

/** The targets that the messages themselves suggest, judging by the first of them. */
export async function ownTargets(saved: SavedSelection): Promise<OwnTargets> {
  const [routes, keys, origins] = [new Set<string>(), new Set<string>(), new Set<string>()];
  let [seen, addressedTo]: [number, OwnTargets['addressedTo']] = [0, undefined];
  for await (const { message, hasRoute, source, target } of saved.messages()) {
    addressedTo = seen === 0 && hasRoute ? target : undefined;
    if (++seen > maxLookedAt) break;
    if (hasRoute) routes.add(nameRoute(message));
    if (hasRoute && message.exchange !== '') keys.add(`"${message.routingKey}"`);
    const origin = diagnose(message, source?.queue)?.origin;
    if (origin) origins.add(nameRoute({ ...message, exchange: origin.exchange ?? '' }, origin.queue));
  }
  const names = (set: Set<string>): string => listTargets([...set], seen <= maxLookedAt);
  const recorded: Option<Target> = {
    value: { kind: 'recorded' },
    label: `Publish to ${names(routes)}`,
    description: oneLine(`as recorded${keys.size > 0 ? `, by ${[...keys].join(', ')}` : ''}`),
    icon: 'arrow-right',
  };
  const replay: Option<Target> = {
    value: replayToQueue,
    label: `Replay to ${names(origins)}`,
    description: `where ${seen === 1 ? 'it' : 'they'} failed`,
    icon: 'debug-restart',
  };
  return {
    options: [...(routes.size > 0 ? [recorded] : []), ...(origins.size > 0 ? [replay] : [])],
    addressedTo,
  };
}
