#!/usr/bin/env bash
# Formatting and static checks of the C++, the Python and the shell scripts.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages clang-format git mypy shellcheck "${sample_packages[@]}"
need_tools
PATH=$cache/tools/bin:$PATH
status=0

# check COMMAND PATHSPEC...: runs the command on the files that git has or would add.
check() {
    local command
    read -ra command <<<"$1"
    shift
    say "${command[*]}"
    git ls-files -z --cached --others --exclude-standard -- "$@" | xargs -0 "${command[@]}" || status=1
}

check "clang-format --dry-run --Werror" '*.cpp' '*.h'
check .ci/check_includes.py 'src/*.cpp' 'src/*.h'
check "ruff check" '*.py'
check "ruff format --check" '*.py'
check mypy '*.py' ':!autotest'
check "shellcheck --external-sources --source-path=SCRIPTDIR" '*.sh' .ci/run
exit "$status"
