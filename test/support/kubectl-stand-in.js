// Behaves as `kubectl port-forward` is known to: it prints what it forwards, and exits when a connection fails.
const { connect, createServer } = require('node:net');

const args = process.argv.slice(2);
if (!args.includes('service/rabbitmq')) {
  console.error('Error from server (NotFound): services not found');
  process.exit(1);
}
for (const pair of args.filter((arg) => /^\d+:\d+$/.test(arg))) {
  const [local, remote] = pair.split(':').map(Number);
  createServer((client) => {
    const target = connect(remote, '127.0.0.1');
    client.on('error', () => target.destroy());
    target.on('error', () => {
      console.error('error: lost connection to pod');
      process.exit(1);
    });
    client.pipe(target).pipe(client);
  }).listen(local, '127.0.0.1', () => console.log(`Forwarding from 127.0.0.1:${local} -> ${remote}`));
}
