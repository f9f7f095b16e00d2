#!/usr/bin/env bash
# GoogleTest and part of pytest under AddressSanitizer and UndefinedBehaviorSanitizer.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

restart_for_sanitizers
use_harp
# GCC's shared UBSan runtime ignores log_path when it is loaded beside ASan's.
build_sanitized build-asan "-O1 -fsanitize=address,undefined,float-cast-overflow" \
    "-DCMAKE_MODULE_LINKER_FLAGS=-static-libubsan -Wl,--exclude-libs,libubsan.a"
export UBSAN_OPTIONS=print_stacktrace=1
run_googletest build-asan

make_scratch
# Python never frees all it holds, so leaks are looked for by GoogleTest alone.
export ASAN_OPTIONS=detect_leaks=0:quarantine_size_mb=64:log_path=$scratch/report
UBSAN_OPTIONS+=:log_path=$scratch/report
# Damaged files and users' text. The whole suite takes too long here.
sanitized_pytest libasan.so -m "not measures_memory" autotest/files \
    autotest/{arrays/test_windows,granules/test_{faults,folders,packed},maps/test_damaged_corners}.py \
    autotest/options/test_{names,response_tables,where_rules}.py
