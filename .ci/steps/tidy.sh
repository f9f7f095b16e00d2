#!/usr/bin/env bash
# clang-tidy on src/, driver/ and tests/.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages "${build_packages[@]}" libgtest-dev clang clang-tidy
cmake -S . -B build-tidy -G Ninja --log-level=WARNING -DS5L1B_TESTS=ON -DS5L1B_FUZZ=ON \
    -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0
run-clang-tidy -p build-tidy -j "$cores" -quiet
