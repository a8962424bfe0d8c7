import type { HistoryStore } from '../../files/history/store';
import type { Notifier } from '../common/notifier';
import type { Connections } from '../connections/connections';
import type { MessageTabs } from '../documents/tabs';
import type { MessagePicker } from '../pickers/messages';
import type { QueuePicker } from '../pickers/queue';
import type { CurrentSelection } from '../pickers/selection';
import type { GrowthNotifier } from '../state/growth-notifier';
import type { MessageLists } from '../state/message-lists';
import type { MessageLoader } from '../state/message-loader';
import type { QueueListCache } from '../state/queue-list-cache';
import type { StoredLists } from '../state/stored-lists';
import type { StageWaits } from './stage-waits';

/** What the handlers of the action commands share. */
export interface ActionDependencies {
  connections: Connections;
  history: HistoryStore;
  notifier: Notifier;
  storedLists: StoredLists;
  queueLists: QueueListCache;
  messageLists: MessageLists;
  loader: MessageLoader;
  tabs: MessageTabs;
  currentSelection: CurrentSelection;
  queuePicker: QueuePicker;
  messagePicker: MessagePicker;
  growth: GrowthNotifier;
  stageWaits: StageWaits;
}
