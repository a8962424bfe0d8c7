import type { CommandRegistry } from '../commands/registry';
import { ack, ackByRules, purge } from './ack';
import type { ActionDependencies } from './dependencies';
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
    publish,
    save,
    dump,
  });
}
