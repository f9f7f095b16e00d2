#!/usr/bin/env bash
# clang-tidy on src/, driver/ and tests/.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages "${build_packages[@]}" libgtest-dev libgmock-dev clang-tidy
cmake -S . -B build-tidy -G Ninja --log-level=WARNING -DS5L1B_TESTS=ON "${unity[@]}"
run-clang-tidy -p build-tidy -j "$cores" -quiet
