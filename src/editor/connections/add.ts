import * as vscode from 'vscode';
import { hostLabel } from '../../broker/address/endpoint';
import { parseUri } from '../../broker/address/uri';
import type { Offer } from '../../connections/discovery/offers';
import { missingSecret } from '../../connections/secrets';
import type { CommandArgument } from '../commands/argument';
import { id } from '../common/ids';
import { Steps, type Option } from '../common/steps';
import { editInForm } from './form';
import {
  askFields,
  askGuards,
  askManagementPassword,
  askManagementUrl,
  askName,
  askPassword,
  changed,
  describeEndpoint,
  explainUri,
  freeName,
  withEndpoint,
  type Draft,
} from './questions';
import { testAndSave, type SaveDependencies } from './verify';
import { offerId, workspaceOffers } from './workspace-offers';

/** What has been pasted into the list of offers, once it is a whole URI. */
function pastedUri(text: string): Option<string>[] {
  try {
    return [{ value: text, label: 'Use This URI', description: explainUri(text), icon: 'link' }];
  } catch {
    return [];
  }
}

async function askSource(steps: Steps, offers: Offer[]): Promise<Offer | string> {
  const options = offers.map((offer): Option<Offer | undefined> => ({
    value: offer,
    label: hostLabel(offer.endpoint.hosts[0]),
    description: offer.file,
    detail: describeEndpoint(offer.endpoint),
    icon: 'plug',
    group: 'In this workspace',
  }));
  const chosen =
    offers.length === 0
      ? undefined
      : await steps.pick<Offer | string | undefined>({
          placeholder: 'Choose a broker of this workspace, or paste an AMQP URI',
          options: [...options, { value: undefined, label: 'Another Broker…', icon: 'add', group: '' }],
          typed: pastedUri,
        });
  return (
    chosen ??
    steps.input({
      prompt: 'Paste the AMQP URI, or leave this empty to be asked for each part.',
      placeholder: 'amqp://user:password@host:5672/vhost',
      check: (text) => (text.trim() ? explainUri(text) : undefined),
    })
  );
}

async function draftOfUri(steps: Steps, uri: string, takenNames: string[]): Promise<Draft> {
  let draft = withEndpoint(undefined, uri.trim() ? parseUri(uri).endpoint : await askFields(steps));
  if (draft.secrets.password === undefined && !draft.connection.endpoint.external)
    draft = await askPassword(steps, draft);
  draft = await askManagementUrl(steps, draft);
  if (draft.secrets.managementPassword === undefined) draft = await askManagementPassword(steps, draft);
  return askName(steps, draft, takenNames);
}

async function draftOfOffer(
  steps: Steps,
  { endpoint, managementUrl }: Offer,
  takenNames: string[],
): Promise<Draft> {
  const found = withEndpoint(undefined, endpoint);
  const draft = changed(found, { managementUrl, name: freeName(found.connection, takenNames) });
  return missingSecret(draft.connection, draft.secrets) ? askPassword(steps, draft) : draft;
}

/** @param argument An offer's id, if one was chosen in the sidebar. */
export async function addConnection(deps: SaveDependencies, argument: CommandArgument): Promise<void> {
  const takenNames = deps.connections.all.map(({ name }) => name);
  const offers = await workspaceOffers(deps.connections);
  const clicked = offers.find((offer) => argument.kind === 'byId' && offerId(offer) === argument.id);
  const { draft, wantsMore } = await Steps.run('Add Connection', async (steps) => {
    const source = clicked ?? (await askSource(steps, offers));
    return askGuards(
      steps,
      await (typeof source === 'string'
        ? draftOfUri(steps, source, takenNames)
        : draftOfOffer(steps, source, takenNames)),
    );
  });
  await testAndSave(deps, wantsMore ? await editInForm(draft, takenNames) : draft, takenNames);
  await vscode.commands.executeCommand(`${id('queues')}.focus`);
}
