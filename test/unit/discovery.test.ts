import assert from 'node:assert/strict';
import iconv from 'iconv-lite';
import { hostLabel } from '../../src/broker/address/endpoint';
import { findOffers } from '../../src/connections/discovery/offers';

/** Each offer as "file user:password@hosts vhost management". */
function offers(files: Record<string, string>, save = (text: string): Buffer => Buffer.from(text)) {
  return findOffers(new Map(Object.entries(files).map(([name, text]) => [name, save(text)]))).map(
    ({ file, managementUrl = '-', endpoint: { secure, username, password = '?', hosts, vhost } }) =>
      `${file} ${secure ? 'tls ' : ''}${username}:${password}@${hosts.map(hostLabel).join()} ${vhost} ${managementUrl}`,
  );
}

const compose = `# Café
x-login: &login
  RABBITMQ_DEFAULT_USER: \${MQ_USER:-shop}
services:
  mq:
    image: docker.io/library/rabbitmq:4-management
    environment:
      <<: *login
      RABBITMQ_DEFAULT_PASS: 0123$$
      RABBITMQ_DEFAULT_VHOST: \${VHOST-orders}
    ports:
      - 127.0.0.1:\${MQ_PORT:-5673}:5672
      - { target: 15672, published: "8080" }
  metrics:
    image: kbudde/rabbitmq-exporter
`;

const projects: Record<string, [Record<string, string>, string[]]> = {
  'a Compose file': [
    { 'compose.yaml': compose },
    ['compose.yaml shop:0123$@127.0.0.1:5673 orders http://localhost:8080'],
  ],
  "a Compose file's variables, override and env_file, and an application that names its service": [
    {
      'ops/docker-compose.yml':
        'services:\n  broker:\n    image: rabbitmq\n    env_file: mq.env\n    environment:\n      - RABBITMQ_DEFAULT_PASS\n',
      'ops/docker-compose.override.yml': 'services:\n  broker:\n    ports: ["${FIRST}-6002:5671-5672"]\n',
      'ops/.env': 'FIRST=6001\nRABBITMQ_DEFAULT_PASS="a b"\n',
      'ops/mq.env': 'RABBITMQ_DEFAULT_USER=admin\n',
      '.env': 'AMQP_URL=amqp://app:pw@broker/app\nAGAIN=amqp://admin:x@localhost:6002\n',
    },
    ['ops/docker-compose.yml admin:a b@localhost:6002 / -', '.env app:pw@localhost:6002 app -'],
  ],
  'two projects that each have a service of one name, and a Compose file for development': [
    {
      'a/compose.yml': 'services:\n  rabbitmq: { image: myorg/custom-rabbitmq, ports: ["5673:5672"] }\n',
      'b/compose.yml':
        'services:\n  rabbitmq: { image: rabbitmq, environment: { RABBITMQ_DEFAULT_USER: admin } }\n',
      'b/compose.dev.yaml': 'services:\n  rabbitmq: { ports: ["5674:5672"] }\n',
      'b/.env': 'URL=amqp://b:pw@rabbitmq\n',
      'c/compose.yml': 'services:\n  random: { image: rabbitmq, ports: ["5672"] }\n',
    },
    [
      'b/compose.dev.yaml admin:?@localhost:5674 / -',
      'a/compose.yml guest:?@localhost:5673 / -',
      'b/.env b:pw@localhost:5674 / -',
    ],
  ],
  'a .env file': [
    {
      '.env': `A=amqps://u:p#1$x@one.example/v # Café
# B=amqp://old.example
HOST=two.example
export CELERY_BROKER_URL='pyamqp://c:pw@three.example//'
C = "amqp://u:\${SECRET}@\${HOST}:5000"
D=amqp://\${PATH}/
DATABASE_URL=postgres://u:p@db/x
`,
    },
    [
      '.env tls u:p#1$x@one.example:5671 v https://one.example:15671',
      '.env c:pw@three.example:5672 / http://three.example:15672',
      '.env u:?@two.example:5000 / http://two.example:15672',
    ],
  ],
  "Symfony's DSN": [
    {
      '.env.local':
        'MESSENGER_TRANSPORT_DSN=amqp://guest:guest@localhost:5672/%2f/messages\nFAILED=amqp://a:b@localhost/shop/failed?auto_setup=false\n',
    },
    [
      '.env.local guest:guest@localhost:5672 / http://localhost:15672',
      '.env.local a:b@localhost:5672 shop http://localhost:15672',
    ],
  ],
  "Spring's properties and profiles": [
    {
      'r/application.properties':
        '# Café\nspring.rabbitmq.host = ${RABBIT_HOST:localhost}\nspring.rabbitmq.username: app\nspring.rabbitmq.password=a\\:\\u00e9\\\n  b\n',
      'r/application-prod.yml': `version: @project.version@
spring:
  rabbitmq:
    addresses: one.example:5671, two.example:5671
    virtualHost: prod
    password: \${RABBIT_PASSWORD}
    ssl.enabled: true
---
spring.rabbitmq.addresses: amqp://u:p@three.example/qa,amqp://u:p@four.example/qa
`,
    },
    [
      'r/application.properties app:a:éb@localhost:5672 / http://localhost:15672',
      'r/application-prod.yml tls app:?@one.example:5671,two.example:5671 prod https://one.example:15671',
      'r/application-prod.yml u:p@three.example:5672 qa http://three.example:15672',
    ],
  ],
  ".NET's settings": [
    {
      'appsettings.json': `{ // Café
  "ConnectionStrings": { "BusinessDb": "Host=db;Username=u", "Bus": "host=one.example;virtualHost=v;username=u;password=p=", "Queue": "amqp://two.example", },
  "RabbitMq": { "Host": "rabbitmq://three.example/mt", "UserName": "app", "Password": "#{Password}#" } }`,
      'appsettings.Development.json':
        '{ "RabbitMQ": { "Host": "localhost", "Port": 5673, "Password": "dev" } }',
    },
    [
      'appsettings.Development.json app:dev@localhost:5673 / http://localhost:15672',
      'appsettings.json app:?@three.example:5672 mt http://three.example:15672',
      'appsettings.json u:p=@one.example:5672 v http://one.example:15672',
      'appsettings.json guest:?@two.example:5672 / http://two.example:15672',
    ],
  ],
};

const waysToSave: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark and CRLF': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'UTF-16 with a mark': (text) => iconv.encode(text, 'utf-16le', { addBOM: true }),
  'UTF-16 without one': (text) => iconv.encode(text, 'utf-16be'),
  'Windows-1252, without a last line break': (text) => iconv.encode(text.trimEnd(), 'windows-1252'),
};

describe("a workspace's brokers", () => {
  for (const [name, [files, expected]] of Object.entries(projects)) {
    it(`are found in ${name}, however it is saved`, () => {
      for (const [way, save] of Object.entries(waysToSave))
        assert.deepEqual(offers(files, save), expected, way);
    });
  }

  it('are found beside files that cannot be read', () => {
    const broken = {
      'a/compose.yml': 'services: [',
      'appsettings.json': '{"a":',
      'application.yml': 'a: &a [*a, *a]',
      '.env': 'A=amqp://a:b:c',
    };
    assert.equal(offers({ ...broken, 'compose.yaml': compose }).length, 1);
  });

  it('come without a password whose letters cannot be told', () => {
    assert.match(
      offers({ '.env': 'A=amqp://u:café@host' }, (text) => iconv.encode(text, 'windows-1252'))[0]!,
      /u:\?@host/,
    );
  });
});
