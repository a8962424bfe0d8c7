import { isLoginRefusal, Problem } from '../../base/problem';
import type { AmqpConnection } from '../../broker/amqp/connection';
import type { Broker } from '../../broker/broker';
import type { ManagementApi } from '../../broker/management/api';
import { loadVirtualHost } from '../load';
import type { DescribedHost } from '../virtual-host';

/** A virtual host, with the API that describes it. */
export interface Site {
  management: ManagementApi;
  vhost: string;
  host: DescribedHost;
}

/** Asking again would be refused again, and repeated failures can lock an account. */
export const isRefusedLogin = (error: unknown): error is Problem =>
  error instanceof Problem &&
  (error.details.code === 401 || error.details.remedy === 'vhost' || isLoginRefusal(error));

export async function openSite({ management, vhost }: Broker, connection: AmqpConnection): Promise<Site> {
  if (!management)
    throw new Problem('No management URL is in use. Add one to the connection.', { remedy: 'management' });
  // This goes first and alone, so that a wrong password is tried only once.
  await management.assertCluster(connection.server.cluster_name);
  const streamsDropDeadLetters = !connection.versionAtLeast(3, 12);
  return { management, vhost, host: await loadVirtualHost(management, vhost, { streamsDropDeadLetters }) };
}
