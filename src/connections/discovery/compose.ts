import { hostLabel } from '../../broker/address/endpoint';
import { flatten, isRecord, readYaml } from './flatten';
import { fromParts, type Found } from './found';
import { expandShellStyle, type Variables } from './variables';

type Expand = (value: unknown) => string;
type Service = Record<string, unknown>;

const listOf = (value: unknown): unknown[] => [value ?? []].flat();

/** Where a container's port is on this machine. */
function published(
  services: Service[],
  target: number,
  expand: Expand,
): { name: string; port: number } | undefined {
  if (services.some((service) => expand(service.network_mode) === 'host'))
    return { name: 'localhost', port: target };
  for (const entry of services.toReversed().flatMap(({ ports }) => listOf(ports))) {
    const short = isRecord(entry)
      ? [entry.host_ip, entry.published, entry.target].map(expand).join(':')
      : expand(entry);
    const [, ip = '', outer, first, last = first] =
      /^(?:(.*):)?(\d+)(?:-\d+)?:(\d+)(?:-(\d+))?(?:\/tcp)?$/.exec(short) ?? [];
    if (!(Number(first) <= target && target <= Number(last))) continue;
    const name = ip.replace(/^\[|\]$/g, '');
    return {
      name: ['', '0.0.0.0', '::'].includes(name) ? 'localhost' : name,
      port: Number(outer) + target - Number(first),
    };
  }
  return undefined;
}

function environmentOf(
  services: Service[],
  variables: Variables,
  envFile: (path: string) => Variables,
): Variables {
  const expand: Expand = (value) => expandShellStyle(String(value), variables);
  const files = services
    .flatMap((service) => listOf(service.env_file))
    .map((each) => (isRecord(each) ? each.path : each));
  const given = services.flatMap(({ environment }) =>
    Array.isArray(environment)
      ? environment.map((line) => /^([^=]*)(?:=(.*))?$/s.exec(String(line))?.slice(1) ?? [])
      : [...flatten(environment)],
  );
  // A name without a value is passed on from the variables.
  const values = given.flatMap(([name = '', value]): [string, string][] => {
    const text = value ? expand(value) : variables.get(name);
    return text === undefined ? [] : [[name, text]];
  });
  return new Map([...files.flatMap((path) => [...envFile(expand(path))]), ...values]);
}

/**
 * @param texts Compose files, each of which overrides those before it.
 * @param variables Those of the `.env` file beside it.
 */
export function foundInCompose(
  texts: string[],
  variables: Variables,
  envFile: (path: string) => Variables,
): Found[] {
  const expand: Expand = (value) => (typeof value === 'string' ? expandShellStyle(value, variables) : '');
  const layers = texts
    .flatMap(readYaml)
    .flatMap((file) => (isRecord(file) && isRecord(file.services) ? [file.services] : []));
  return [...new Set(layers.flatMap((layer) => Object.keys(layer)))].flatMap((name) => {
    const services = layers.map((layer) => layer[name]).filter(isRecord);
    const field = (key: string): string => expand(services.findLast((service) => key in service)?.[key]);
    const image = field('image');
    const isOfficial = /(^|\/)rabbitmq(?!.*(exporter|operator|perf-test))[^/]*$/.test(image);
    const amqp = published(services, 5672, expand);
    const isLikely = /rabbit/i.test(
      JSON.stringify([name, services.map(({ image: written, build }) => [written, build])]),
    );
    if (
      !isOfficial &&
      !(isLikely && services.some(({ ports }) => JSON.stringify(listOf(ports)).includes('5672')))
    )
      return [];
    // Docker chooses the port, or a variable that is not in the project does.
    if (!amqp && services.some(({ ports }) => /\b5672/.test(JSON.stringify(listOf(ports))))) return [];
    const environment = environmentOf(services, variables, envFile);
    // Without a published port, only a dev container on the same network can reach it.
    const management = amqp ? published(services, 15672, expand) : { name, port: 15672 };
    return fromParts({
      hosts: amqp ? hostLabel(amqp) : name,
      // The second names are those of Bitnami's image.
      username: environment.get('RABBITMQ_DEFAULT_USER') ?? environment.get('RABBITMQ_USERNAME'),
      password: environment.get('RABBITMQ_DEFAULT_PASS') ?? environment.get('RABBITMQ_PASSWORD'),
      vhost: environment.get('RABBITMQ_DEFAULT_VHOST') ?? environment.get('RABBITMQ_VHOST'),
    }).map((found) => ({
      ...found,
      managementUrl: management && `http://${hostLabel(management)}`,
      serviceNames: [name, field('container_name'), field('hostname')].filter(Boolean),
    }));
  });
}
