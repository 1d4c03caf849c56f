#!/bin/sh
# Creates the namespace and Murmur's search attributes if they are missing. Runs at every start.
set -eu

# The server opens its port before it can answer, and learns of a new namespace a little late.
patiently() {
  for _ in $(seq 60); do
    "$@" && return
    sleep 2
  done
  return 1
}

ensure_namespace() {
  temporal operator namespace describe --namespace "$TEMPORAL_NAMESPACE" >/dev/null 2>&1 ||
    temporal operator namespace create --namespace "$TEMPORAL_NAMESPACE" --retention 7d
}

patiently ensure_namespace
patiently temporal operator search-attribute create \
  --name MurmurPublisher --type Keyword \
  --name MurmurPipeline --type Keyword \
  --name MurmurStatus --type Keyword
# Until a query can use them, neither can a run.
patiently temporal workflow count --query 'MurmurStatus = "running"'
