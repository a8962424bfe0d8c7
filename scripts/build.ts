import { build } from './support/bundles';
import { main } from './support/processes';

main(build);
