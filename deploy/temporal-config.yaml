# Temporal's dynamic configuration. The server rereads it while it runs.
system.enableEagerWorkflowStart: [{ value: true }]
system.enableActivityEagerExecution: [{ value: true }]
frontend.enableServerVersionCheck: [{ value: false }]
