# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# The checks of ./run lint, which passes GNU Radio's Python and runs this in the checkout.
set -euo pipefail

tools=$KALMAN_BUILD/lint-tools
if ! cmp -s tools/lint-requirements.txt "$tools/installed"; then
    "$1" -m venv --clear --system-site-packages "$tools"
    "$tools/bin/python" -m pip install --quiet --requirement tools/lint-requirements.txt
    cp tools/lint-requirements.txt "$tools/installed"
fi

echo "ruff"
"$tools/bin/ruff" check .
"$tools/bin/ruff" format --check .

echo "mypy"
"$tools/bin/mypy" python/kalman

echo "clang-format"
find examples include lib python tests \( -name '*.cc' -o -name '*.h' \) -print0 |
    xargs -0 clang-format --dry-run --Werror

echo "clang-tidy"
# Nearly all of its time goes on library headers, so each family is read as one unit. The analyser
# looks into included sources only under this name. Private names must not clash within a family.
units=$KALMAN_BUILD/lint-units
rm -rf "$units" && mkdir "$units"
for source in lib/*/*.cc lib/*/*/*.cc; do
    family=$(cut -d/ -f2 <<<"$source")
    [ "$family" = blocks ] ||
        echo "#include \"${source#lib/}\" // NOLINT(bugprone-suspicious-include)" \
            >>"$units/UnifiedSource-$family.cc"
done
# The build's own flags are GCC's, and the kernels need no more than these.
find "$units" -name '*.cc' -print0 |
    xargs -0 -P "${KALMAN_JOBS:-$(nproc)}" -I {} clang-tidy --quiet --config-file=.clang-tidy {} -- -std=c++17 -fopenmp-simd \
        -DEIGEN_DONT_VECTORIZE -Wall -Wextra -I"$PWD/lib" -I"$PWD/include" -isystem "$(pkg-config --variable=prefix eigen3)/include/eigen3" \
        2> >(grep -v 'warnings\? generated' >&2 || true)
echo "all checks pass"
