#!/bin/bash
# Builds the libFuzzer targets of tests/fuzz with Clang, and runs each for some seconds.
#
#   scripts/fuzz.sh [SECONDS]     default: 8
#
# Every run starts from the lines of tests/fuzz/seeds and from one random seed, S5L1B_FUZZ_SEED
# (default: 1). An input that fails is kept in build-fuzz; give it to its target to repeat it.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

seconds=${1:-8}
if [[ $seconds == -h || $seconds == --help ]]; then
    usage
    exit
fi
[[ $# -le 1 && $seconds =~ ^[1-9][0-9]*$ ]] || die "expected a number of seconds; see --help"

need_packages "${build_packages[@]}" clang libclang-rt-dev
use_system_gdal
folder=$root/build-fuzz
build "$folder" s5l1b_fuzzers -DS5L1B_FUZZ=ON -DCMAKE_BUILD_TYPE=None \
    -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++

failed=()
for seeds in "$root"/tests/fuzz/seeds/*.txt; do
    name=$(basename "$seeds" .txt)
    corpus=$folder/corpus/$name
    rm -rf "$corpus"
    mkdir -p "$corpus"
    number=0
    while IFS= read -r line; do
        number=$((number + 1))
        printf '%b' "$line" >"$corpus/seed-$number"
    done <"$seeds"

    say "Fuzzing $name"
    if "$folder/tests/fuzz/fuzz_$name" "$corpus" -seed="${S5L1B_FUZZ_SEED:-1}" -max_len=1024 \
        -max_total_time="$seconds" -timeout=20 -artifact_prefix="$folder/$name-" 2>"$corpus.log"; then
        tail -n 1 "$corpus.log"
    else
        tail -n 60 "$corpus.log"
        failed+=("$name")
    fi
done
((${#failed[@]} == 0)) || die "these targets found a fault: ${failed[*]}"
