import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cache } from '../support/places';
import { findProgram, run } from '../support/processes';
import { ensureSystemPackages, isRoot } from '../support/system-packages';
import type { Release } from './types';

/** Turns a program of one RabbitMQ installation into a command line that can see `folders`. */
export type Installation = (program: string, args: string[], folders: string[]) => [string, string[]];

// The programs on Debian's PATH are wrappers that switch to the system's own node and user.
const debianBin = '/usr/lib/rabbitmq/bin';
const suites = { '3.8': 'bullseye', '4.0': 'trixie', newest: 'sid' };

export async function install(release: Release): Promise<Installation> {
  if (release === '3.10') return installSystemPackage();
  const system = await bootstrap(suites[release]);
  return (program, args, folders) => {
    // The mounts are private to the process. Erlang does not boot without /proc.
    const mounts = ['/proc', ...folders].map(
      (folder) => `mkdir -p "$0${folder}" && mount --rbind "${folder}" "$0${folder}"`,
    );
    const script = `${mounts.join(' && ')} && exec chroot "$0" "$@"`;
    const path = program === 'epmd' ? program : join(debianBin, program);
    return ['unshare', ['--mount', 'sh', '-c', script, system, path, ...args]];
  };
}

async function installSystemPackage(): Promise<Installation> {
  if (process.platform === 'win32')
    throw new Error('Start Docker. On Windows, the broker runs in a container.');
  const onPath = findProgram('rabbitmq-server');
  if (!onPath) {
    await ensureSystemPackages(
      ['rabbitmq-server'],
      'Start Docker, or install RabbitMQ (on macOS: brew install rabbitmq).',
    );
  }
  const bin = onPath && !existsSync(debianBin) ? dirname(onPath) : debianBin;
  return (program, args) => [program === 'epmd' ? program : join(bin, program), args];
}

/** A minimal system of another Debian suite, with that suite's RabbitMQ in it. */
async function bootstrap(suite: string): Promise<string> {
  const system = join(cache, `debian-${suite}`);
  const stamp = join(system, '.complete');
  if (existsSync(stamp)) return system;
  if (!isRoot) throw new Error('Other brokers need Docker, or root on Debian.');
  await ensureSystemPackages(['debootstrap'], 'Other brokers need Docker, or root on Debian.');
  // The key that signs sid is newer than the machine's keyring.
  const keyring = 'usr/share/keyrings/debian-archive-keyring.gpg';
  const trust = suite === 'sid' ? [`--keyring=${join(await bootstrap('trixie'), keyring)}`] : [];

  console.log(`Installing RabbitMQ from Debian ${suite} into ${system}…`);
  rmSync(system, { recursive: true, force: true });
  mkdirSync(system, { recursive: true });
  const mirror = await aptMirror();
  await run('unshare', ['--mount', 'debootstrap', '--variant=minbase', ...trust, suite, system, mirror]);
  copyFileSync('/etc/hosts', join(system, 'etc/hosts'));
  writeFileSync(join(system, 'usr/sbin/policy-rc.d'), '#!/bin/sh\nexit 101\n', { mode: 0o755 });
  // sid's index expires within a week, which a snapshot mirror outlives. Its signature is still checked.
  const apt =
    'apt-get -o Acquire::Check-Valid-Until=false update && apt-get install -y --no-install-recommends rabbitmq-server';
  await run(
    'unshare',
    ['--mount', 'sh', '-c', `mount --rbind /proc "$0/proc" && chroot "$0" sh -c '${apt}'`, system],
    { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } },
  );
  writeFileSync(stamp, '');
  return system;
}

async function aptMirror(): Promise<string> {
  const sources = await run('apt-get', ['indextargets', '--no-release-info', '--format', '$(REPO_URI)']);
  const mirror = sources.split('\n').find((uri) => uri.endsWith('/debian/'));
  if (!mirror) throw new Error("This machine's apt sources name no Debian mirror.");
  return mirror;
}
