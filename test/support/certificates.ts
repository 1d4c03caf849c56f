import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const CONFIG = `
[req]
distinguished_name = any
[authority]
basicConstraints = critical,CA:true
[ca]
default_ca = issuer
[issuer]
database = issued
serial = serial
new_certs_dir = .
default_md = sha256
policy = any
unique_subject = no
[any]
commonName = supplied
`;
const NEW_KEY = '-config config -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1';

/** A throwaway authority, made by the `openssl` command and removed after the test file. */
export function useAuthority() {
  const cwd = mkdtempSync(join(tmpdir(), 'murmur-certificates-'));
  afterAll(() => rmSync(cwd, { recursive: true }));
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd, stdio: 'pipe' });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const write = (name, text) => writeFileSync(join(cwd, name), text);
  write('config', CONFIG);
  write('issued', '');
  write('serial', '01');
  openssl(`req -x509 ${NEW_KEY} -extensions authority -subj /CN=tests -keyout ca.key -out ca.pem`);
  openssl(`req ${NEW_KEY} -subj /CN=server -keyout key -out request`);

  return {
    ca: read('ca.pem'),
    caFile: join(cwd, 'ca.pem'),
    /** A server's `key` and `cert`, for names such as `DNS:a.test,IP:127.0.0.1`. */
    issue(names, { from = 2000, to = 2099, selfSigned = false } = {}) {
      write('names', `subjectAltName = ${names}`);
      const signer = selfSigned ? '-selfsign -keyfile key' : '-cert ca.pem -keyfile ca.key';
      const dates = `-startdate ${from}0101000000Z -enddate ${to}0101000000Z`;
      openssl(`ca -batch -config config ${signer} ${dates} -extfile names -in request -out cert`);
      return { key: read('key'), cert: read('cert') };
    },
  };
}
