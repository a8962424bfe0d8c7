import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { findProgram, run } from './processes';

export const isRoot = process.getuid?.() === 0;

function isInstalled(name: string): boolean {
  const query = spawnSync('dpkg-query', ['-W', '-f=${Status}', name], { encoding: 'utf8' });
  return query.stdout.includes('ok installed');
}

/**
 * Installs Debian packages, but only as root or in CI. Anyone else is given the command to run.
 * @param elsewhere What to do on a machine without apt.
 */
export async function ensureSystemPackages(names: string[], elsewhere: string): Promise<void> {
  if (!findProgram('apt-get')) throw new Error(elsewhere);
  const missing = names.filter((name) => !isInstalled(name)).join(' ');
  if (!missing) return;
  if (!isRoot && !process.env.CI) {
    throw new Error(`Some system packages are missing. Run:\n\n  sudo apt-get install ${missing}\n`);
  }
  console.log(`Installing system packages: ${missing}`);
  // Without this policy, installing a server would also start it, on every network interface.
  const policy = '/usr/sbin/policy-rc.d';
  const holdServices = `trap 'rm ${policy}' EXIT; printf '#!/bin/sh\\nexit 101\\n' >${policy}; chmod +x ${policy}`;
  const script = [
    ...(existsSync(policy) ? [] : [holdServices]),
    'apt-get update',
    `DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ${missing}`,
  ].join('\n');
  await (isRoot ? run('sh', ['-c', script]) : run('sudo', ['-n', 'sh', '-c', script]));
}
