// Runs scripts/<name>.ts on a machine that has nothing but Node 20 and npm. It installs the
// packages, so it has no dependencies of its own.
const { spawn, spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { findNode24 } = require('./node-24');

const root = path.join(__dirname, '..');
const windows = process.platform === 'win32';
const stamp = path.join(root, 'node_modules/.installed-lockfile');
const lockfile = createHash('sha256')
  .update(fs.readFileSync(path.join(root, 'package-lock.json')))
  .digest('hex');

if (!fs.existsSync(stamp) || fs.readFileSync(stamp, 'utf8') !== lockfile) {
  console.log('Installing npm packages…');
  const { status } = spawnSync('npm ci --include=dev --loglevel=error', {
    cwd: root,
    stdio: 'inherit',
    shell: true,
  });
  if (status !== 0) process.exit(status ?? 1);
  fs.writeFileSync(stamp, lockfile);
}

const node = findNode24();
const [name, ...args] = process.argv.slice(2);
const child = spawn(node, ['--import', 'tsx', path.join(__dirname, `${name}.ts`), ...args], {
  cwd: root,
  stdio: 'inherit',
  env: { ...process.env, PATH: path.dirname(node) + path.delimiter + process.env.PATH },
});
// On Windows the console tells the child of Ctrl-C, and a signal from here would end it before it had tidied up.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => windows || child.kill(signal));
child.on('exit', (code) => process.exit(code ?? 1));
