// Finds the Node 24 that the tools and the VS Code server need. Like launch.js, it has no dependencies.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const windows = process.platform === 'win32';
const folder = path.join(__dirname, '../node_modules/.cache/node-24');
const stamp = path.join(folder, '.program');

/** In order of preference. npm's `node` package is a third party's copy, but needs no other tool. */
const sources = [
  {
    command: 'micromamba create --quiet --yes --prefix ./conda --override-channels -c conda-forge nodejs=24',
    program: windows ? 'conda/node.exe' : 'conda/bin/node',
  },
  {
    command: 'npm install --prefix . --loglevel=error node@24.21.0',
    program: `node_modules/node/bin/${windows ? 'node.exe' : 'node'}`,
  },
];

/** Returns the path of the program, after installing it if this process is another version. */
exports.findNode24 = function findNode24() {
  if (process.versions.node.startsWith('24.')) return process.execPath;
  const installed = fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8');
  if (installed && fs.existsSync(installed)) return installed;

  console.log('Installing Node 24…');
  let output = '';
  for (const { command, program } of sources) {
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder, { recursive: true });
    const { status, stderr } = spawnSync(command, { cwd: folder, shell: true, encoding: 'utf8' });
    if (status === 0) {
      fs.writeFileSync(stamp, path.join(folder, program));
      return path.join(folder, program);
    }
    output += stderr;
  }
  console.error(`${output}\nNode 24 could not be installed. Install it yourself, and run this with it.`);
  process.exit(1);
};
