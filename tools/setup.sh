# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# Packages and the build, for ./run, which sets $root and $build.

base_packages=(
    g++ cmake ninja-build pkg-config gnuradio gnuradio-dev libeigen3-dev libfftw3-dev
    pybind11-dev python3-dev python3-numpy python3-scipy python3-matplotlib python3-tqdm python3-zmq espeak-ng
    python3-pip python3-jsonschema python3-defusedxml # to install sigmf, and for it
    gir1.2-gtk-3.0 # Companion needs it, but its package does not say so
)
test_packages=(
    python3-pytest python3-pytest-xdist python3-hypothesis python3-distributed libsoapysdr-dev
    uhd-soapysdr iproute2
)
decoder_packages=(direwolf multimon-ng) # for their atest and multimon-ng, which judge FM packets
lint_packages=(clang-format clang-tidy python3-venv)
packaging_packages=(python3-pytest python3-venv git ccache dpkg-dev file xvfb xdotool)

say() { printf 'run: %s\n' "$*" >&2; }

fail() {
    say "${@:2}"
    exit "$1"
}

has() { command -v "$1" >/dev/null; }

install_packages() {
    if ! has apt-get || ! has dpkg-query; then
        [ -e "$build/built" ] || say "there is no apt here, so install your system's" \
            "equivalents of these Debian packages yourself: $*"
        return
    fi
    local installed package missing=() as_root=()
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
    for package; do
        [[ $installed$'\n' == *"installed $package"$'\n'* &&
            $installed$'\n' != *"-installed $package"$'\n'* ]] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    say "installing the missing Debian packages: ${missing[*]}"
    local cure="as root, run: apt-get install ${missing[*]}"
    if [ "$(id -u)" -ne 0 ]; then
        has sudo || fail 1 "sudo is not installed; $cure"
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update -qq >&2 || say "apt-get update failed; using the old lists"
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null >&2 ||
        fail 1 "the installation failed; $cure"
}

# Debian 12 has no sigmf. It goes beside our own package, leaving the system's Python alone.
install_sigmf() {
    local wanted=sigmf==1.14.0 mark=$build/site/sigmf-installed
    [ ! -e "$mark" ] || return 0
    # Without a network, try only once an hour, unless the tests need it.
    [ "$2" = test ] || [ -z "$(find "$build/sigmf.log" -mmin -60 2>/dev/null)" ] || return 0
    if "$1" -m pip install --quiet --no-deps --upgrade --retries 1 --target "$build/site" \
        "$wanted" </dev/null >"$build/sigmf.log" 2>&1; then
        touch "$mark"
    else
        say "$wanted could not be installed, so SigMF files will not open; see $build/sigmf.log"
    fi
}

# The system's own tools come first: a cmake or ninja from pip or conda can be anything.
system_tool() { PATH="/usr/bin:/bin:$PATH" command -v "$1"; }

is_built() {
    [ -e "$build/built" ] && [ "$(<"$build/built")" = "$root $1" ] &&
        [ -z "$(cd "$root" && find CMakeLists.txt cmake include lib python/CMakeLists.txt \
            python/*.in python/kalman/bindings -newer "$build/built" -print -quit)" ] &&
        [ ! "$root/python/kalman" -nt "$build/built" ]
}

build_project() {
    local werror=OFF cmake generator=() jobs
    [ -z "${CI:-}" ] || werror=ON
    ! is_built $werror || return 0

    mkdir -p "$build"
    # Two commands started together must not build over each other.
    exec 9>"$build/lock"
    ! has flock || flock 9
    if ! is_built $werror; then
        cmake=$(system_tool cmake) || fail 1 "cmake is not installed: install 3.25 or later"
        # CMake refuses a cache made in another place, as after moving the checkout.
        if ! grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$build/CMakeCache.txt"; then
            rm -f "$build/CMakeCache.txt"
            ! has ninja || generator=(-G Ninja "-DCMAKE_MAKE_PROGRAM=$(system_tool ninja)")
        fi
        jobs=${KALMAN_JOBS:-$(nproc)}
        say "building in $build (a few minutes the first time)"
        printf '%s\n' "$root $werror" >"$build/building"
        {
            "$cmake" -S "$root" -B "$build" "${generator[@]}" -DKALMAN_WERROR=$werror &&
                "$cmake" --build "$build" --parallel "$jobs"
        } </dev/null >"$build/build.log" 2>&1 || {
            tail -n 40 "$build/build.log" >&2
            fail 1 "the build failed; the whole log is $build/build.log"
        }
        mv "$build/building" "$build/built"
    fi
    exec 9>&-
}
