import { parse } from 'jsonc-parser';
import { flatten, type Flat } from './flatten';
import { fromParts, unknown, withLoginBeside, type Found } from './found';

/** .NET takes comments and trailing commas, ignores the case of names, and nests by colons too. */
export function readAppSettings(text: string): Flat {
  const flat = flatten(parse(text, [], { allowTrailingComma: true }));
  const isPlaceholder = (value: string): boolean => /^(#\{.*\}#?|\$[({].*[)}]|__\w+__|<.*>)$/.test(value);
  return new Map(
    [...flat].map(([name, value]) => [
      name.toLowerCase().replaceAll(':', '.'),
      isPlaceholder(value) ? unknown : value,
    ]),
  );
}

function fromFields(get: (name: string) => string | undefined): Found[] {
  const host = get('hostname') ?? get('host');
  if (!host?.trim()) return [];
  const login = { username: get('username') ?? get('user'), password: get('password') };
  const vhost = get('virtualhost') ?? get('vhost');
  // MassTransit writes rabbitmq://host/vhost, and keeps the login beside it.
  const [, tls, hosts = host, path] =
    /^(?:rabbitmq|amqp)(s?):\/\/([^/@]*)(?:\/([^/]+))?\/?$/i.exec(host) ?? [];
  const secure =
    Boolean(tls) ||
    ['ssl', 'usetls', 'usessl', 'ssl.enabled'].some((name) => get(name)?.toLowerCase() === 'true');
  return fromParts({
    ...login,
    hosts,
    port: get('port'),
    vhost: vhost ?? path?.replace(/^%2f$/i, '/'),
    secure,
  });
}

/** EasyNetQ and NServiceBus write host=one,two;virtualHost=orders;username=…. So does Npgsql, with a database. */
function fromConnectionString(name: string, text: string): Found[] {
  const pairs = text.split(';').map((pair) => /^\s*([^=]*?)\s*=\s*(.*?)\s*$/s.exec(pair) ?? []);
  const fields = new Map(pairs.map(([, key = '', value = '']) => [key.toLowerCase(), value]));
  const isRabbit =
    /rabbit|amqp|easynetq/.test(name) ||
    fields.has('virtualhost') ||
    (/bus(?!iness)|transport|broker|mq(?!tt)/.test(name) && !fields.has('database'));
  return isRabbit ? fromFields((field) => fields.get(field)) : [];
}

/** @param base Those of `appsettings.json`, which an environment's file inherits. */
export function foundInAppSettings(own: Flat, base: Flat | undefined): Found[] {
  const all = new Map([...(base ?? []), ...own]);
  const sections = new Set(
    [...own.keys()].map((name) => name.replace(/[^.]*$/, '')).filter((path) => path.includes('rabbit')),
  );
  const inSections = [...sections].flatMap((path) => fromFields((field) => all.get(path + field)));
  const isOfSection = (name: string, value: string): boolean =>
    /rabbit.*\.host(name)?$/.test(name) && !value.includes('@');
  const inValues = [...own]
    .filter(([name, value]) => !isOfSection(name, value))
    .flatMap(([name, value]) => {
      const beside = (field: string): string | undefined => all.get(name.replace(/[^.]*$/, field));
      const login = { username: beside('username') ?? beside('user'), password: beside('password') };
      return [
        ...withLoginBeside(value.replace(/^rabbitmq/i, 'amqp'), login),
        ...fromConnectionString(name, value),
      ];
    });
  return [...inSections, ...inValues];
}
