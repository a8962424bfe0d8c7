export const Overview = (): null => null;
