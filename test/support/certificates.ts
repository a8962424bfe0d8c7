import { chmodSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../scripts/support/places';
import { run } from '../../scripts/support/processes';

export const passphrase = 'öpen sesame';

/** A private CA, a server certificate for `broker.test` and `localhost`, an expired one, and one for the user `robot`. */
export async function makeCertificates() {
  const folder = scratchFolder('certificates');
  const openssl = (command: string, ...more: string[]) =>
    run('openssl', [...command.split(' '), ...more], { cwd: folder });
  await openssl('req -x509 -newkey rsa:2048 -nodes -keyout ca.key -out ca.pem -days 2 -subj /CN=Test-CA');
  writeFileSync(join(folder, 'names'), 'subjectAltName=DNS:broker.test,DNS:localhost');
  writeFileSync(join(folder, 'index'), '');
  writeFileSync(
    join(folder, 'ca.cnf'),
    '[ca]\ndefault_ca=d\n[d]\ndatabase=index\nnew_certs_dir=issued\nserial=serial\ndefault_md=sha256\npolicy=p\n[p]\ncommonName=supplied\n',
  );
  mkdirSync(join(folder, 'issued'));
  for (const [name, validity] of [
    ['server', '-days 2'],
    ['robot', '-days 2'],
    ['expired', '-startdate 20200101000000Z -enddate 20200102000000Z'],
  ]) {
    await openssl(`req -newkey rsa:2048 -nodes -keyout ${name}.key -out ${name}.csr -subj /CN=${name}`);
    await openssl(
      `ca -batch -notext -config ca.cnf -create_serial -cert ca.pem -keyfile ca.key -extfile names -in ${name}.csr -out ${name}.pem ${validity}`,
    );
  }
  await openssl(
    'pkcs12 -export -in robot.pem -inkey robot.key -out robot.p12 -passout',
    `pass:${passphrase}`,
  );
  // A broker in a container reads them as another user.
  for (const name of readdirSync(folder)) chmodSync(join(folder, name), 0o755);
  return folder;
}
