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

# Leaves a .passed file unless the target finds a fault.
fuzz() {
    local name=$1 corpus=$folder/corpus/$1 number=0 line
    mkdir -p "$corpus"
    while IFS= read -r line; do
        number=$((number + 1))
        printf '%b' "$line" >"$corpus/seed-$number"
    done <"$root/tests/fuzz/seeds/$name.txt"

    if "$folder/tests/fuzz/fuzz_$name" "$corpus" -seed="${S5L1B_FUZZ_SEED:-1}" -max_len=1024 \
        -max_total_time="$seconds" -timeout=20 -artifact_prefix="$folder/$name-" 2>"$corpus.log"; then
        echo "$name: $(tail -n 1 "$corpus.log")"
        touch "$corpus.passed"
    else
        tail -n 60 "$corpus.log"
    fi
}

say "Fuzzing"
rm -rf "$folder/corpus"
mapfile -t names < <(basename -s .txt "$root"/tests/fuzz/seeds/*.txt)
for name in "${names[@]}"; do
    (($(jobs -rp | wc -l) < cores)) || wait -n
    fuzz "$name" &
done
wait

failed=()
for name in "${names[@]}"; do
    [[ -e $folder/corpus/$name.passed ]] || failed+=("$name")
done
((${#failed[@]} == 0)) || die "these targets found a fault: ${failed[*]}"
