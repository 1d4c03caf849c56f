// The policy only judges text: nothing here opens a socket.
import { createEgressPolicy } from '../../src/outbound/egress.js';

describe('with no allowed ranges', () => {
  const { refuseUrl, refuseAddress } = createEgressPolicy([]);

  test.each([
    ['https://hooks.example.com/a?b=c', undefined],
    ['https://localhost.example.com', undefined],
    ['https://172.32.0.1', undefined],
    ['https://[2606:4700::1]:8443', undefined],
    ['https://[64:ff9b::172.32.0.1]', undefined],
    ['http://hooks.example.com', 'scheme_not_https'],
    ['http://127.0.0.1', 'scheme_not_https'],
    ['ftp://hooks.example.com', 'scheme_not_https'],
    ['file:///etc/hosts', 'scheme_not_https'],
    ['hooks.example.com/path', 'unparseable'],
    ['https://', 'unparseable'],
    ['https://[fe80::1%25eth0]', 'unparseable'],
    ['https://127.0.0.1', 'host_loopback'],
    ['https://127.1', 'host_loopback'],
    ['https://2130706433', 'host_loopback'],
    ['https://0x7f.0.0.1.', 'host_loopback'],
    ['https://0177.0.0.1', 'host_loopback'],
    ['https://①②⑦.0.0.1', 'host_loopback'],
    ['https://example.com@127.0.0.1', 'host_loopback'],
    ['https://LOCALHOST.', 'host_loopback'],
    ['https://app.localhost', 'host_loopback'],
    ['https://[::1]', 'host_loopback'],
    ['https://[::ffff:127.0.0.1]', 'host_loopback'],
    ['https://[64:ff9b::7f00:1]', 'host_loopback'],
    ['https://10.1.2.3', 'host_private'],
    ['https://172.31.255.255', 'host_private'],
    ['https://192.168.0.1', 'host_private'],
    ['https://100.64.0.1', 'host_private'],
    ['https://198.18.0.1', 'host_private'],
    ['https://224.0.0.1', 'host_private'],
    ['https://255.255.255.255', 'host_private'],
    ['https://[fd12::1]', 'host_private'],
    ['https://[fec0::1]', 'host_private'],
    ['https://[::ffff:10.0.0.1]', 'host_private'],
    ['https://[::10.0.0.1]', 'host_private'],
    ['https://[2002:a00:1::]', 'host_private'],
    ['https://169.254.1.1', 'host_link_local'],
    ['https://[fe80::1]', 'host_link_local'],
    ['https://169.254.169.254', 'host_metadata'],
    ['https://[::ffff:169.254.169.254]', 'host_metadata'],
    ['https://[fd00:ec2::254]', 'host_metadata'],
    ['https://168.63.129.16', 'host_metadata'],
    ['https://metadata.google.internal.', 'host_metadata'],
    ['https://0.0.0.0', 'host_zero'],
    ['https://0', 'host_zero'],
    ['https://0.1.2.3', 'host_zero'],
    ['https://[::]', 'host_zero'],
  ])('%s: %s', (url, reason) => {
    expect(refuseUrl(url)).toBe(reason);
  });

  test.each([
    ['172.32.0.1', 'https:', undefined],
    ['172.32.0.1', 'http:', 'scheme_not_https'],
    ['::ffff:192.168.1.1', 'https:', 'host_private'],
    ['fe80::1%eth0', 'https:', 'host_link_local'],
    ['not an address', 'https:', 'unparseable'],
  ])('a connection to %s over %s: %s', (address, protocol, reason) => {
    expect(refuseAddress(address, protocol)).toBe(reason);
  });
});

test.each([
  ['127.0.0.0/8', 'http://127.0.0.1:3000', undefined],
  ['127.0.0.0/8', 'http://localhost:3000', undefined],
  ['127.0.0.0/8', 'http://[::ffff:127.0.0.1]', undefined],
  ['127.0.0.0/8', 'https://[::1]', 'host_loopback'],
  ['127.0.0.0/8', 'http://hooks.example.com', 'scheme_not_https'],
  ['127.0.0.0/8', 'https://10.0.0.1', 'host_private'],
  ['::1', 'http://localhost', undefined],
  ['10.1.0.0/16', 'http://10.1.255.255', undefined],
  ['10.1.0.0/16', 'https://10.2.0.0', 'host_private'],
  ['10.1.0.0/16', 'http://billing', undefined],
  ['10.1.0.0/16', 'http://172.32.0.1', 'scheme_not_https'],
  ['10.1.0.0/16', 'https://localhost', 'host_loopback'],
  ['10.1.0.0/16', 'ws://10.1.0.1', 'scheme_not_https'],
  ['::ffff:10.1.0.0/112', 'http://10.1.0.1', undefined],
  ['0.0.0.0/0', 'https://169.254.169.254', 'host_metadata'],
  ['fd00::/8', 'https://[fd00:ec2::254]', 'host_metadata'],
  ['100.100.100.200/32', 'https://100.100.100.200', undefined],
])('allowing %s, %s: %s', (cidr, url, reason) => {
  expect(createEgressPolicy([cidr]).refuseUrl(url)).toBe(reason);
});

test.each(['localhost', '10/8', '10.0.0.0/33', '10.0.0.0/', '::/129', '010.0.0.0/8', '*'])(
  '%s is no range, and the error names the setting',
  (cidr) => {
    expect(() => createEgressPolicy([cidr])).toThrow(/^Set MURMUR_EGRESS_ALLOW to .* not one\.$/);
  },
);
