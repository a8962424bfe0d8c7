import { parseLines } from 'dot-properties';
import { flatten, readYaml, type Flat } from './flatten';
import { fromParts, unknown, withLoginBeside, type Found } from './found';
import { expandSpringStyle, type Variables } from './variables';

/** Spring takes virtual-host, virtualHost and virtual_host for one name. */
const relaxed = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');

/** The documents of a properties or YAML file. Those after the first are profiles. */
export function readSpring(text: string, isYaml: boolean): Flat[] {
  const documents = isYaml
    ? readYaml(text).map((document) => [...flatten(document)])
    : text.split(/^[#!]---\s*$/m).map((part) => parseLines(part).filter((line) => Array.isArray(line)));
  return documents.map((pairs) => new Map(pairs.map(([name = '', value = '']) => [relaxed(name), value])));
}

function foundInProfile(settings: Flat, variables: Variables): Found[] {
  const lookUp = (name: string): string | undefined => settings.get(relaxed(name)) ?? variables.get(name);
  const get = (name: string): string | undefined => {
    const value = settings.get(`spring.rabbitmq.${name}`);
    return value && expandSpringStyle(value, lookUp);
  };
  const addresses = get('addresses') ?? get('addresses.0');
  const parts = {
    username: get('username'),
    password: get('password'),
    vhost: get('virtualhost'),
    secure: get('ssl.enabled')?.trim() === 'true' || get('ssl.bundle') !== undefined,
  };
  if (!addresses) return fromParts({ ...parts, hosts: get('host'), port: get('port')?.trim() });
  if (!/:\/\/|@|\//.test(addresses)) return fromParts({ ...parts, hosts: addresses });
  // Each address of the list has its own login, whose password may hold a comma.
  const [first = ''] = /^([^@]*@)?[^,]*/.exec(addresses) ?? [];
  const uri = first.includes('://') ? first : `amqp${parts.secure ? 's' : ''}://${first}`;
  return withLoginBeside(uri, parts).map(({ endpoint }) => ({
    endpoint: {
      ...endpoint,
      vhost: endpoint.vhost === '/' && parts.vhost && parts.vhost !== unknown ? parts.vhost : endpoint.vhost,
    },
  }));
}

/** @param base What a profile's own file inherits. */
export function foundInSpring(documents: Flat[], base: Flat | undefined, variables: Variables): Found[] {
  const namesBroker = (settings: Flat): boolean =>
    [...settings.keys()].some((name) =>
      /^spring\.rabbitmq\.(host|port|addresses|username|virtualhost)\b/.test(name),
    );
  return documents
    .filter(namesBroker)
    .flatMap((settings) =>
      foundInProfile(new Map([...(base ?? []), ...(documents[0] ?? []), ...settings]), variables),
    );
}
