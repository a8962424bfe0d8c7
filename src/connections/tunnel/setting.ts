import { createHash } from 'node:crypto';
import * as v from 'valibot';
import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { checkCommand, commandSchema } from '../command-line';

export const tunnelSchema = v.strictObject({
  ssh: v.optional(v.string()),
  // Without a context of its own, `kubectl config use-context` would point the connection at another cluster.
  kubernetes: v.optional(v.strictObject({ context: v.string(), namespace: v.string(), service: v.string() })),
  command: v.optional(commandSchema),
});

/** It has exactly one of its members. */
export type TunnelSetting = v.InferOutput<typeof tunnelSchema>;

const problem = (text: string): Problem => new Problem(text, { remedy: 'address' });

// No name may begin with a dash, or hold what a ProxyCommand's shell would act on.

export function checkSshHost(text: string): void {
  if (!/^(ssh:\/\/)?(\w[\w.@-]*@)?(\w[\w.-]*|\[[\da-f:.]+\])(:\d{1,5})?$/i.test(text))
    throw problem(
      `"${oneLine(text)}" is not an SSH host. Give a host of your SSH config, or user@host:port. Options belong in that config.`,
    );
}

export function checkKubernetesName(what: 'context' | 'namespace' | 'service', text: string): void {
  if (!(what === 'context' ? /^\w[\w.:/@+=-]*$/ : /^[a-z\d][a-z\d-]*$/).test(text))
    throw problem(`"${oneLine(text)}" is not the name of a Kubernetes ${what}. Give its name alone.`);
}

export function checkTunnel({ ssh, kubernetes, command }: TunnelSetting): void {
  if ([ssh, kubernetes, command].filter((each) => each !== undefined).length !== 1)
    throw problem('A tunnel takes exactly one of "ssh", "kubernetes" and "command".');
  if (ssh !== undefined) checkSshHost(ssh);
  if (kubernetes)
    for (const what of ['context', 'namespace', 'service'] as const)
      checkKubernetesName(what, kubernetes[what]);
  if (!command) return;
  checkCommand(command);
  if (!command.join().includes('{localPort}'))
    throw problem("The tunnel's command must have {localPort} where it takes the port to listen on.");
}

/** A name for the place where a tunnel ends. It is part of stored keys, so it must not change. */
export function farEndOf({ ssh, kubernetes, command }: TunnelSetting): string {
  if (kubernetes) return `${kubernetes.service}.${kubernetes.namespace}@${kubernetes.context}`;
  return (
    ssh?.replace(/^(ssh:\/\/)?(.*@)?/, '').toLowerCase() ??
    `tunnel-${createHash('sha256').update(JSON.stringify(command)).digest('hex').slice(0, 16)}`
  );
}

/** Such as "SSH host bastion". */
export function describeTunnel({ ssh, kubernetes, command }: TunnelSetting): string {
  if (kubernetes)
    return `Kubernetes service ${kubernetes.namespace}/${kubernetes.service} in ${kubernetes.context}`;
  return ssh === undefined ? `the command ${command?.[0] ?? ''}` : `SSH host ${ssh}`;
}
