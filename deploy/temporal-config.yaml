# Temporal's dynamic configuration. The server rereads it while it runs.
system.enableEagerWorkflowStart: [{ value: true }]
system.enableActivityEagerExecution: [{ value: true }]
# Until it finds a worker's connection dead, Temporal hands tasks to the polls that came on it.
frontend.keepAliveTime: [{ value: 10s }]
frontend.enableServerVersionCheck: [{ value: false }]
