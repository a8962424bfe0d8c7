export const ExchangePage = (): null => null;
