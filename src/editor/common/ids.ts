// The ids in package.json, without their prefix. A test checks that the two agree.

export type CommandName =
  | 'addConnection'
  | 'editConnection'
  | 'removeConnection'
  | 'enterPassword'
  | 'openLogs'
  | 'refresh'
  | 'addQueue'
  | 'forgetQueue'
  | 'filterQueues'
  | 'clearQueueFilter'
  | 'showNonEmptyQueues'
  | 'showAllQueues'
  | 'showMoreQueues'
  | 'pinQueue'
  | 'unpinQueue'
  | 'goToQueue'
  | 'peek'
  | 'peekMore'
  | 'openQueue'
  | 'openExchange'
  | 'inspect'
  | 'inspectAll'
  | 'findRelated'
  | 'openDump'
  | 'watchQueue'
  | 'watchExchange'
  | 'stopWatching'
  | 'addColumn'
  | 'groupByField'
  | 'filterByValue'
  | 'copyValue'
  | 'copyRows'
  | 'copyColumn'
  | 'copyGroups'
  | 'exportCsv'
  | 'openMessage'
  | 'openBody'
  | 'chooseProtobufType'
  | 'openStackTrace'
  | 'showChanges'
  | 'compare'
  | 'newMessage'
  | 'ack'
  | 'ackByRules'
  | 'purge'
  | 'move'
  | 'moveAll'
  | 'copy'
  | 'copyAll'
  | 'park'
  | 'replay'
  | 'replayAll'
  | 'goOn'
  | 'showFailedAgain'
  | 'fix'
  | 'applyToMatching'
  | 'save'
  | 'dump'
  | 'publish'
  | 'openHistoryEntry'
  | 'restore'
  | 'deleteHistoryEntry';

export type ViewName = 'queues' | 'history' | 'table' | 'exchange';

export type ContextName =
  | 'hasConnections'
  | 'noConnections'
  | 'noPins'
  | 'watching'
  | 'noHistory'
  | 'queuesFiltered'
  | 'nonEmptyOnly'
  | 'removableTabs';

export const prefix = 'queueInspector';

export const id = (name: CommandName | ViewName | ContextName): string => `${prefix}.${name}`;

/** The URI scheme of message tabs. */
export const scheme = 'queue-inspector';
