import { registerCommands } from '../commands/registry';
import type { Services } from '../common/services';
import { ack, ackByRules, purge } from './ack';
import { park, transferAll, transferChosen } from './move';
import { publish } from './publish';
import { replay, replayAll } from './replay';
import { dump, save } from './save';

export function registerActions(services: Services): void {
  registerCommands(services, {
    ack,
    ackByRules,
    purge,
    move: transferChosen('Move'),
    moveAll: transferAll('Move'),
    copy: transferChosen('Copy'),
    copyAll: transferAll('Copy'),
    park,
    replay,
    replayAll,
    publish,
    save,
    dump,
  });
}
