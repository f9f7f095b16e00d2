#!/usr/bin/env bash
# GoogleTest and the threaded tests of pytest under ThreadSanitizer.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

restart_for_sanitizers
build_sanitized build-tsan "-O0 -fsanitize=thread"
# These are slow, and only calculate.
GTEST_FILTER='-Rayleigh.*:*Outline.*:Projected*:*/Every*Type.*' run_googletest build-tsan

make_scratch
# GDAL, HDF5 and Python are not instrumented, and the sanitizer misjudges what they do. Ignoring
# them also hides races inside memcpy, which GoogleTest's run above does see.
export TSAN_OPTIONS=ignore_noninstrumented_modules=1:log_path=$scratch/report
sanitized_pytest libtsan.so -m "threaded and not measures_memory"
