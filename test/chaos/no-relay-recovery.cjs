// Loaded into each process by --without-relay-recovery, to show that the audit can fail.
const relay = module.require('../../dist/src/runs/temporal/relay.js');
if (!relay.startRelayRecovery) throw new Error('There is no relay recovery to switch off.');
relay.startRelayRecovery = () => async () => {};
