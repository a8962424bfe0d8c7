import { posix } from 'node:path';
import iconv from 'iconv-lite';
import { Logger } from '../../base/log';
import { hostLabel, isLoopback, type Endpoint } from '../../broker/address/endpoint';
import { proposeManagementUrl } from '../../broker/address/management-url';
import { charsetOfJson } from '../../files/input/text';
import { foundInAppSettings, readAppSettings } from './appsettings';
import { foundInCompose } from './compose';
import { foundInDotenv, readDotenv } from './dotenv';
import type { Found } from './found';
import { foundInSpring, readSpring } from './spring';
import type { Variables } from './variables';

const log = new Logger('discovery');

const projectFiles = [
  '.env',
  '.env.*',
  '*.env',
  'compose*.y*ml',
  'docker-compose*.y*ml',
  'application*.properties',
  'application*.y*ml',
  'appsettings*.json',
];

export const projectFilesGlob = `**/{${projectFiles.join()}}`;

export const isProjectFile = (name: string): boolean =>
  projectFiles.some((pattern) =>
    new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`).test(name),
  );

export const skippedFoldersGlob =
  '**/{node_modules,bower_components,vendor,.git,.venv,venv,site-packages,.tox,.gradle,.m2,.terraform,target,bin,obj,build,dist,out}/**';

/** A connection that a project's file names. */
export interface Offer extends Found {
  file: string;
}

/** Equal for endpoints that are one user's way to one virtual host. */
export function loginKey({ hosts: [{ name, port }], username, vhost }: Endpoint): string {
  return JSON.stringify([hostLabel({ name: isLoopback(name) ? 'localhost' : name, port }), username, vhost]);
}

/** Bytes of a legacy code page become U+FFFD. That spoils a comment at most, as such a password is not taken. */
function decode(bytes: Buffer): string {
  return iconv.decode(bytes, charsetOfJson(bytes)).replace(/\r\n?/g, '\n');
}

class ProjectFiles {
  constructor(private readonly files: ReadonlyMap<string, Buffer>) {}

  foundIn(path: string): Found[] {
    const name = posix.basename(path);
    const text = this.text(path) ?? '';
    const beside = (other: string): string | undefined => this.text(posix.join(path, '..', other));
    const variables = readDotenv(beside('.env') ?? '');
    if (/^(docker-)?compose.*\.ya?ml$/.test(name)) {
      const first = (...names: string[]): string | undefined =>
        names
          .flatMap((stem) => [`${stem}.yaml`, `${stem}.yml`])
          .map(beside)
          .find((each) => each !== undefined);
      const base = first('compose', 'docker-compose');
      const isBase = /^(docker-)?compose\.ya?ml$/.test(name);
      if (base !== undefined && name.includes('.override.')) return [];
      // A file such as compose.dev.yaml is given to Compose after the base file.
      const layers = isBase
        ? [text, first('compose.override', 'docker-compose.override') ?? '']
        : [base ?? '', text];
      const envFile = (other: string): Variables => readDotenv(beside(other) ?? '', variables);
      return foundInCompose(layers, variables, envFile);
    }
    if (/^application.*\.(properties|ya?ml)$/.test(name)) {
      const [base] = ['properties', 'yml', 'yaml'].flatMap((ending) => {
        const baseText = beside(`application.${ending}`);
        return baseText === undefined ? [] : readSpring(baseText, ending !== 'properties');
      });
      return foundInSpring(
        readSpring(text, !name.endsWith('.properties')),
        base,
        this.nearestVariables(path),
      );
    }
    if (/^appsettings.*\.json$/.test(name))
      return foundInAppSettings(readAppSettings(text), readAppSettings(beside('appsettings.json') ?? ''));
    return foundInDotenv(readDotenv(text, variables));
  }

  private text(path: string): string | undefined {
    const bytes = this.files.get(path);
    return bytes && decode(bytes);
  }

  private nearestVariables(path: string): Variables {
    const folder = posix.dirname(path);
    const text = this.text(posix.join(folder, '.env'));
    return text !== undefined || folder === posix.dirname(folder)
      ? readDotenv(text ?? '')
      : this.nearestVariables(folder);
  }
}

/** An application in a container names its broker by the service's name, which is unknown outside. */
function seenFromHere(offer: Offer, services: Offer[]): Offer {
  const { endpoint } = offer;
  const [host] = endpoint.hosts;
  const isAbove = ({ file }: Offer): boolean =>
    !posix.relative(posix.dirname(file), offer.file).startsWith('..');
  const nearestFirst = [...services.filter(isAbove).reverse(), ...services.filter((each) => !isAbove(each))];
  const service = nearestFirst.find(
    ({
      serviceNames = [],
      endpoint: {
        hosts: [outer],
      },
    }) =>
      serviceNames.includes(host.name)
        ? host.port === 5672
        : isLoopback(host.name) && isLoopback(outer.name) && host.port === outer.port,
  );
  return service
    ? {
        ...offer,
        endpoint: { ...endpoint, hosts: service.endpoint.hosts },
        managementUrl: service.managementUrl,
      }
    : { ...offer, managementUrl: proposeManagementUrl(endpoint) };
}

/** @param files By their paths in the workspace, with forward slashes. */
export function findOffers(files: ReadonlyMap<string, Buffer>): Offer[] {
  const project = new ProjectFiles(files);
  // Of two that agree, the one kept is that of a Compose file, then of a file that is not a template, then the nearest.
  const rank = (path: string): number =>
    (/\.(example|sample|dist|template)\b/.test(path) ? 100 : 0) + path.split('/').length;
  const all = [...files.keys()]
    .sort((a, b) => rank(a) - rank(b) || b.length - a.length)
    .flatMap((file) => {
      try {
        return project.foundIn(file).map((found) => ({ ...found, file }));
      } catch {
        // The error could quote the file.
        log.info(`${file} cannot be read, and offers no connection.`);
        return [];
      }
    });
  const isPublished = ({ endpoint, serviceNames }: Offer): boolean =>
    serviceNames?.[0] !== endpoint.hosts[0].name;
  const publishes = (other: Offer, offer: Offer): boolean =>
    isPublished(other) && other.serviceNames?.[0] === offer.serviceNames?.[0];
  const services = all.filter(
    (offer) => offer.serviceNames && (isPublished(offer) || !all.some((other) => publishes(other, offer))),
  );
  const others = all
    .filter(({ serviceNames }) => !serviceNames)
    .map((offer) => seenFromHere(offer, services));
  const offers = new Map<string, Offer>();
  for (const offer of [...services, ...others]) {
    const kept = offers.get(loginKey(offer.endpoint));
    if (
      !kept ||
      (kept.endpoint.password === undefined &&
        offer.endpoint.password !== undefined &&
        offer.endpoint.username !== 'guest')
    )
      offers.set(loginKey(offer.endpoint), offer);
  }
  return [...offers.values()];
}
