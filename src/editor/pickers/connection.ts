import { Problem } from '../../base/problem';
import { textIn } from '../commands/registry';
import type { Services } from '../common/services';
import type { Steps } from '../common/steps';
import { describeEndpoint } from '../connections/questions';

/** The connection that a command's argument names, the only one, or the one that the user picks. */
export async function pickConnection(
  { connections, storedLists }: Services,
  steps: Steps,
  argument?: unknown,
): Promise<string> {
  const [first, second] = connections.all;
  if (!first) throw new Problem('There is no connection yet. Run "RabbitMQ: Add Connection…" first.');
  const named = textIn(argument, 'connection') ?? (second ? undefined : first.name);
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
