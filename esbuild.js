// Builds everything in dist/. Plain JavaScript, because npm runs it when the package is installed from git.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');

process.chdir(__dirname);

const common = { bundle: true, minify: true, sourcemap: 'linked', metafile: true, logLevel: 'warning' };
// jsonc-parser's "main" loads its parts in a way that a bundler cannot follow.
const forNode = { ...common, platform: 'node', target: 'node20', mainFields: ['module', 'main'] };

/** Leaves a large package out of the features, and loads it from `dist/<bundle>.js` at its first use. */
const onDemand = (name, bundle) => ({
  name: `${bundle}-on-demand`,
  setup(build) {
    build.onResolve({ filter: new RegExp(`^${name}$`) }, () => ({ path: bundle, namespace: bundle }));
    build.onResolve({ filter: /./, namespace: bundle }, ({ path }) => ({ path, external: true }));
    build.onLoad({ filter: /./, namespace: bundle }, () => ({
      contents: `export default new Proxy({}, { get: (_, name) => require('./${bundle}.js')[name] });`,
    }));
  },
});

/** Leaves the features out of the bundle that is loaded on activation. */
const featuresOnDemand = {
  name: 'features-on-demand',
  setup(build) {
    build.onResolve({ filter: /^\.\/editor\/features$/ }, () => ({ path: './features.js', external: true }));
  },
};

async function writeSchemas() {
  const { outputFiles } = await esbuild.build({
    ...forNode,
    entryPoints: ['src/files/json-schemas.ts'],
    sourcemap: false,
    write: false,
  });
  const file = path.resolve('dist/schemas/generator.js');
  fs.mkdirSync('dist/schemas', { recursive: true });
  fs.writeFileSync(file, outputFiles[0].text);
  for (const [name, schema] of Object.entries(require(file).jsonSchemas)) {
    fs.writeFileSync(`dist/schemas/${name}.json`, JSON.stringify(schema, null, 2));
  }
  fs.rmSync(file);
}

/** The licence of each package that has code in a bundle. */
function writeNotices(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(fs.readFileSync(`${folder}/package.json`, 'utf8'));
    const files = fs.readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
    if (files.length === 0) throw new Error(`${name} has no licence file to pass on.`);
    return [
      `${name} ${version} (${license})`,
      ...files.map((file) => fs.readFileSync(`${folder}/${file}`, 'utf8').trim()),
    ].join('\n\n');
  });
  fs.writeFileSync('dist/THIRD-PARTY-NOTICES.txt', `${notices.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
}

async function build() {
  fs.rmSync('dist', { recursive: true, force: true });
  const results = await Promise.all([
    esbuild.build({
      ...forNode,
      entryPoints: ['src/extension.ts'],
      outfile: 'dist/extension.js',
      external: ['vscode'],
      plugins: [featuresOnDemand],
      // A real import() would start Node's ES module loader, which takes longer than the features do.
      supported: { 'dynamic-import': false },
    }),
    esbuild.build({
      ...forNode,
      entryPoints: ['src/editor/features.ts'],
      outfile: 'dist/features.js',
      external: ['vscode'],
      plugins: [
        onDemand('iconv-lite', 'charsets'),
        onDemand('protobufjs', 'protobuf'),
        onDemand('yaml', 'yaml'),
      ],
    }),
    esbuild.build({ ...forNode, entryPoints: ['iconv-lite'], outfile: 'dist/charsets.js' }),
    esbuild.build({ ...forNode, entryPoints: ['yaml'], outfile: 'dist/yaml.js' }),
    esbuild.build({ ...forNode, entryPoints: ['protobufjs'], outfile: 'dist/protobuf.js' }),
    esbuild.build({
      ...forNode,
      entryPoints: ['src/cli/main.ts'],
      outfile: 'dist/cli.js',
      banner: { js: '#!/usr/bin/env node' },
    }),
    esbuild.build({
      ...common,
      entryPoints: ['src/webview/main.tsx', 'src/webview/table.css'],
      outdir: 'dist/webview',
      target: 'es2022',
      loader: { '.ttf': 'file' },
    }),
  ]);
  writeNotices(results);
  await writeSchemas();
}

build().catch((error) => {
  console.error(error);
  process.exit(1);
});
