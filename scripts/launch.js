// Runs scripts/<name>.ts on a machine that has nothing but Node 20 and npm. The tools need Node 24,
// which arrives as a devDependency, so this file has no dependencies of its own.
const { spawn, spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const windows = process.platform === 'win32';
const node = path.join(root, 'node_modules/node/bin', windows ? 'node.exe' : 'node');
const stamp = path.join(root, 'node_modules/.installed-lockfile');
const lockfile = createHash('sha256')
  .update(fs.readFileSync(path.join(root, 'package-lock.json')))
  .digest('hex');

if (!fs.existsSync(node) || !fs.existsSync(stamp) || fs.readFileSync(stamp, 'utf8') !== lockfile) {
  console.log('Installing npm packages…');
  // `npm ci` deletes every package first, and Windows refuses that for the Node that this is running on.
  const install = fs.existsSync(node) ? 'install --no-save' : 'ci';
  const { status } = spawnSync(`npm ${install} --include=dev --loglevel=error`, {
    cwd: root,
    stdio: 'inherit',
    shell: true,
  });
  if (status !== 0) process.exit(status ?? 1);
  fs.writeFileSync(stamp, lockfile);
}

const [name, ...args] = process.argv.slice(2);
const child = spawn(node, ['--import', 'tsx', path.join(__dirname, `${name}.ts`), ...args], {
  cwd: root,
  stdio: 'inherit',
  env: { ...process.env, PATH: path.dirname(node) + path.delimiter + process.env.PATH },
});
// On Windows the console tells the child of Ctrl-C, and a signal from here would end it before it had tidied up.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => windows || child.kill(signal));
child.on('exit', (code) => process.exit(code ?? 1));
