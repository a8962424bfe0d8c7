import { ensureSystemPackages } from './system-packages';

/** Debian's packages are for its own Python, which need not be the first on the path. */
export const python = '/usr/bin/python3';

const symfonyComponents = [
  'amqp-messenger',
  'dependency-injection',
  'error-handler',
  'event-dispatcher',
  'messenger',
  'property-access',
  'serializer',
];

/** Celery and Symfony Messenger, for `test/frameworks`. rascal is a devDependency. */
export function installFrameworks(): Promise<void> {
  return ensureSystemPackages(
    [
      'python3-celery',
      'php-cli',
      'php-amqp',
      'php-xml',
      ...symfonyComponents.map((name) => `php-symfony-${name}`),
    ],
    'The frameworks stage takes Celery and Symfony from apt, so it needs Debian or Ubuntu.',
  );
}
