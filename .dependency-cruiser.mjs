// Imports point down this list only. Layers on one line do not import each other.
const layers = [
  ['editor', 'cli'],
  ['webview'],
  ['actions'],
  ['sources'],
  ['pipeline'],
  ['topology'],
  ['connections'],
  ['broker'],
  ['files'],
  ['message'],
  ['base'],
];

const folders = (names) => `^src/(${names.join('|')})/`;

const layering = layers.flatMap((peers, index) =>
  peers.map((layer) => ({
    name: `${layer}-imports-only-layers-below`,
    from: { path: folders([layer]) },
    to: { path: '^(src|scripts|test)/', pathNot: folders([layer, ...layers.slice(index + 1).flat()]) },
  })),
);

export default {
  forbidden: [
    { name: 'no-cycles', from: {}, to: { circular: true } },
    ...layering,
    {
      name: 'every-folder-is-a-layer',
      from: { path: '^src/' },
      to: { path: '^src/', pathNot: folders(layers.flat()) },
    },
    {
      name: 'only-the-protocol-is-shared-with-the-page',
      from: { pathNot: '^src/webview/' },
      to: { path: '^src/webview/', pathNot: '^src/webview/(overview/)?protocol\\.ts$' },
    },
  ].map((rule) => ({ severity: 'error', ...rule })),
  options: {
    // Follows `import type` too, which ESLint's import plugins and knip leave out of their search for cycles.
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
  },
};
