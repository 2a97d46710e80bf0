# shellcheck shell=bash
# Installs the tools that the checks need. Sourced by scripts/common.sh and .ci/run, which set `root`.

# install_packages NAME...: installs those of these Debian packages that are missing, as root or with sudo.
install_packages() {
    one_at_a_time install_missing_packages "$@"
}

# one_at_a_time COMMAND...: checks run side by side, and installers cannot.
one_at_a_time() {
    mkdir -p "${root:?}/target"
    {
        flock 9
        # A service that an installer starts must not inherit the lock.
        "$@" 9>&-
    } 9>"$root/target/installing.lock"
}

install_missing_packages() {
    local missing=() as_root=() package
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so these are taken to be installed: $*"
        return
    fi
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" -eq 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get -o Acquire::Retries=3 update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300 install -qq --no-install-recommends "${missing[@]}"
}

# The newest Rust for which conda-forge has the standard library of every target below.
cross_version=1.94.0
cross_prefix=${XDG_CACHE_HOME:-$HOME/.cache}/anscomp-cross

install_cross_rust() {
    local packages=("rust=$cross_version" "rust-src=$cross_version") triple
    [ ! -e "$cross_prefix/complete-$cross_version" ] || return 0
    if ! command -v micromamba >/dev/null; then
        echo "FAILED: building for other platforms needs micromamba, to install Rust from conda-forge" >&2
        exit 1
    fi
    for triple in x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu aarch64-apple-darwin wasm32-unknown-unknown; do
        packages+=("rust-std-$triple=$cross_version")
    done
    # Its dependencies are a second C compiler, which the system's makes needless.
    micromamba create --yes --quiet --prefix "$cross_prefix" --channel conda-forge --no-deps "${packages[@]}"
    touch "$cross_prefix/complete-$cross_version"
}

# cross_cargo COMMAND ARGUMENTS...: cargo, in the checkout, with a Rust that can build for other platforms.
# Its results go to target/cross. With -Zbuild-std, it builds the standard library for a target that has none.
cross_cargo() {
    one_at_a_time install_cross_rust
    (
        cd "${root:?}" || exit
        export RUSTC_WORKSPACE_WRAPPER=$root/scripts/older-rustc.sh
        PATH=$cross_prefix/bin:$PATH RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}/cross \
            cargo "$1" --locked --ignore-rust-version "${@:2}"
    )
}
