#!/usr/bin/env bash
# A short, seeded run of each fuzzer.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

scripts/fuzz.sh 4
