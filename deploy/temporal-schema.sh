#!/bin/sh
# Creates Temporal's tables or brings them up to date. It runs at every start.
set -eu

migrate() {
  temporal-sql-tool --database "$1" setup-schema --version 0.0
  temporal-sql-tool --database "$1" update-schema --schema-dir "$SCHEMA_DIR/$2/versioned"
}

migrate temporal temporal
migrate temporal_visibility visibility
