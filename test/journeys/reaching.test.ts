import assert from 'node:assert/strict';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { eventually } from '../../scripts/support/waiting';
import { Bastion, sshPassword } from '../support/bastion';
import {
  addUser,
  code,
  newWindow,
  rabbit,
  uriOf,
  userSettings,
  useVsCode,
  vhost,
  workspace,
} from '../support/journey-hooks';

function write(path: string, text: string) {
  mkdirSync(dirname(join(workspace, path)), { recursive: true });
  writeFileSync(join(workspace, path), text);
}

describe('reaching a broker', () => {
  let bastion: Bastion;
  useVsCode();
  before(async () => void (bastion = await Bastion.start()));
  after(() => bastion.close());

  it("runs a workspace's commands only once they are approved, asks ssh's questions, and ends the tunnel with the window", async () => {
    const [user, queue] = [await addUser('rotated'), await rabbit.queue(['1'])];
    const setConnection = (script: string) => {
      const forwards = [
        '-L',
        '127.0.0.1:{localPort}:{host}:{port}',
        '-L',
        '127.0.0.1:{localManagementPort}:{managementHost}:{managementPort}',
      ];
      const connection = {
        name: 'Team',
        uri: uriOf(user).replace('127.0.0.1', 'broker.test'),
        managementUrl: rabbit.managementUrl.replace('127.0.0.1', 'broker.test'),
        tunnel: { command: ['ssh', '-F', bastion.config, '-N', ...forwards, 'bastion'] },
        passwordCommand: ['sh', '-c', script],
      };
      write('.vscode/settings.json', JSON.stringify({ 'queueInspector.connections': [connection] }));
    };
    setConnection('touch first; echo rotated');
    await newWindow();
    await code.showSidebar();
    await code.expand('Team');
    await code.row('Review Commands…').click();
    await code.dialog.waitFor();
    assert.equal(existsSync(join(workspace, 'first')), false);
    assert.match(
      await code.confirm('Allow'),
      /ssh -F .*sh -c 'touch first; echo rotated'.*sent through the tunnel to:\s+broker\.test:\d+, without TLS/s,
    );
    assert.match(await code.confirm('Continue'), /fingerprint is SHA256:/);
    await code.answer("'s password", sshPassword);
    await code.expectRow(queue, '1 ready');
    assert.deepEqual([existsSync(join(workspace, 'first')), bastion.logins], [true, 1]);

    setConnection('touch second; echo rotated');
    await code.row('Review Commands…').waitFor();
    assert.equal(existsSync(join(workspace, 'second')), false);
    await newWindow();
    await eventually(() => assert.equal(bastion.sessions.size, 0));
  });

  it('goes from a project with a Compose file to its queues in three interactions', async () => {
    const [user, queue] = [await addUser('c0mpose-secret'), await rabbit.queue(['1'])];
    write('.env', `MQ_USER=${user}\n`);
    write('node_modules/some-package/.env', 'AMQP_URL=amqp://dependency.invalid\n');
    write(
      'compose.yaml',
      `services:
  rabbitmq:
    image: rabbitmq:4-management
    ports: ["127.0.0.1:\${MQ_PORT:-${rabbit.ports.amqp}}:5672", "127.0.0.1:${rabbit.ports.management}:15672"]
    environment:
      RABBITMQ_DEFAULT_USER: \${MQ_USER}
      RABBITMQ_DEFAULT_PASS: c0mpose-secret
      RABBITMQ_DEFAULT_VHOST: ${vhost}
`,
    );
    await newWindow();
    await code.showSidebar();
    await code.expectRow(/^Connect to 127/, 'compose.yaml');
    assert.doesNotMatch(await code.page.locator('.sidebar').innerHTML(), /c0mpose-secret|dependency/);
    assert.doesNotMatch(JSON.stringify(await rabbit.api('connections')), new RegExp(user));
    await code.row(/^Connect to 127/).click();
    await code.option('No Guards').click();
    await code.expectRow(queue, '1 ready');
    assert.doesNotMatch(userSettings(), /c0mpose-secret/);
  });

  it("offers the workspace's brokers in Add Connection, takes a pasted URI there, and sets up a password command", async () => {
    const [user, queue] = [await addUser('from-a-file'), await rabbit.queue(['1'])];
    write('api/src/main/resources/application.properties', 'spring.rabbitmq.host=spring.invalid\n');
    write('password.txt', 'from-a-file\n');
    await code.showSidebar();
    await code.command('RabbitMQ: Add Connection…');
    await code.option('spring.invalid:5672').waitFor();
    await code.search('Choose a broker of this workspace', uriOf(user));
    await code.option('Use This URI').click();
    await code.answer('The password of');
    await code.answer('The management URL', rabbit.managementUrl);
    await code.answer('A name for the connection');
    await code.pick('Choose its guards', 'More Settings…');
    await code.pick('Choose what to change', 'Login');
    await code.pick('Where does the password come from?', 'A Command');
    await code.answer('The command that prints', `cat "${join(workspace, 'password.txt')}"`);
    await code.pick('Choose what to change', 'Test and Save');
    await code.expectRow(queue, '1 ready');
    assert.match(userSettings(), /"passwordCommand": \[\s*"cat"/);
  });
});
