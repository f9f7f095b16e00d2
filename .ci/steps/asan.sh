#!/usr/bin/env bash
# GoogleTest and pytest under AddressSanitizer and UndefinedBehaviorSanitizer.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

restart_for_sanitizers
use_harp
build_sanitized build-asan address,undefined,float-cast-overflow
export UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1
run_googletest build-asan

make_scratch
# Python never frees all it holds, so leaks are looked for by GoogleTest alone.
export ASAN_OPTIONS=detect_leaks=0:handle_abort=1:log_path=$scratch/report
sanitized_pytest libasan.so -m "not measures_memory"
