import { Problem } from '../../base/problem';
import type { Place } from '../commands/argument';
import type { Steps } from '../common/steps';
import type { Connections } from '../connections/connections';
import { describeEndpoint } from '../connections/questions';
import type { StoredLists } from '../state/stored-lists';

/** The connection that a command's argument names, the only one, or the one that the user picks. */
export async function pickConnection(
  { connections, storedLists }: { connections: Connections; storedLists: StoredLists },
  steps: Steps,
  place: Place = {},
): Promise<string> {
  const [first, second] = connections.all;
  if (!first) throw new Problem('There is no connection yet. Run "RabbitMQ: Add Connection…" first.');
  const named = place.connection ?? (second ? undefined : first.name);
  if (named !== undefined) return named;
  const [last] = storedLists.list('recent', 'connection');
  const options = connections.all
    .toSorted((a, b) => Number(b.name === last) - Number(a.name === last))
    .map(({ name, connection }) => ({
      value: name,
      label: name,
      icon: 'plug',
      description:
        connection instanceof Error
          ? undefined
          : (connection.production ? 'production · ' : '') + describeEndpoint(connection.endpoint),
    }));
  const name = await steps.pick({ placeholder: 'Choose a connection', options });
  void storedLists.set('recent', 'connection', [name]);
  return name;
}
