import { Problem } from '../../base/problem';
import type { CommandRegistry } from '../commands/registry';
import { ack, ackByRules, purge } from './ack';
import type { ActionDependencies } from './dependencies';
import { applyToMatching, fix } from './fix';
import { park, transferAll, transferChosen } from './move';
import { publish } from './publish';
import { replay, replayAll } from './replay';
import { dump, save } from './save';

export function registerActions(commands: CommandRegistry, deps: ActionDependencies): void {
  commands.register(deps, {
    ack,
    ackByRules,
    purge,
    move: transferChosen('move'),
    moveAll: transferAll('move'),
    copy: transferChosen('copy'),
    copyAll: transferAll('copy'),
    park,
    replay,
    replayAll,
    goOn({ stageWaits }, argument) {
      if (!stageWaits.goOn(argument.kind === 'byId' ? argument.id : undefined))
        throw new Problem('No replay in stages is waiting.');
    },
    fix,
    applyToMatching,
    publish,
    save,
    dump,
  });
}
