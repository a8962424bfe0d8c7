import { Problem } from '../../base/problem';
import { hostLabel, type Endpoint, type Host } from './endpoint';
import { unwrapPasted } from './uri';

const hosted = /\.(cloudamqp\.com|mq\.[\w-]+\.(amazonaws\.com(\.cn)?|on\.aws))$/;

export function proposeManagementUrl({ hosts: [{ name }], secure }: Endpoint): string {
  if (hosted.test(name)) return `https://${name}`;
  return secure
    ? `https://${hostLabel({ name, port: 15671 })}`
    : `http://${hostLabel({ name, port: 15672 })}`;
}

export function hostOfUrl({ hostname, port, protocol }: URL): Host {
  return { name: hostname.replace(/^\[|\]$/g, ''), port: Number(port) || (protocol === 'https:' ? 443 : 80) };
}

export interface ManagementAddress {
  /** The origin and any path prefix, without `/api` or a trailing slash. */
  url: string;
  username?: string;
  password?: string;
}

/** Accepts the address of the management page, of any of its views, or of its API. */
export function parseManagementUrl(pasted: string): ManagementAddress {
  try {
    const url = new URL(unwrapPasted(pasted));
    if (url.protocol !== 'http:' && url.protocol !== 'https:') throw new TypeError('Not HTTP.');
    const apiPath = /\/api(\/(index\.html|overview|queues|exchanges|vhosts|whoami)\b.*)?\/?$|\/index\.html$/;
    return {
      url: url.origin + url.pathname.replace(apiPath, '').replace(/\/+$/, ''),
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
    };
  } catch {
    throw new Problem('A management URL looks like https://host:15671 or http://host:15672.', {
      remedy: 'management',
    });
  }
}

/** Whether using this URL would send in the clear a password that the AMQP connection protects. */
export function exposesPassword(endpoint: Endpoint, managementUrl: string): boolean {
  return endpoint.secure && new URL(managementUrl).protocol === 'http:';
}
