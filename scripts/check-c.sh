#!/usr/bin/env bash
# The C library installs under a prefix, and C and C++ programs work with it: linked statically under AddressSanitizer,
# and dynamically under Valgrind.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
install_packages pkg-config valgrind
# The same as in check-python.sh, so that the two share one build of the library.
export RUSTFLAGS=${RUSTFLAGS:-}
sources=$root/bindings/c

"$sources/install.sh" prefix 2>build.log || { cat build.log >&2 && fail "the installation failed"; }
cargo fmt --check --manifest-path "$sources/Cargo.toml"
cargo clippy --quiet --locked --manifest-path "$sources/Cargo.toml" --profile bindings --all-targets --no-deps \
    -- -D warnings
cargo test --quiet --locked --manifest-path "$sources/Cargo.toml" --profile bindings

export PKG_CONFIG_PATH=$scratch/prefix/lib/pkgconfig
[ "$(pkg-config --modversion anscomp)" = "$(sed -n 's/.*VERSION_STRING "\(.*\)"/\1/p' prefix/include/anscomp.h)" ] ||
    fail "the header and the pkg-config file have different versions"
diff <(grep -oE 'anscomp_[a-z_]+\(' prefix/include/anscomp.h | tr -d '(' | sort) \
    <(nm --dynamic --defined-only --just-symbols prefix/lib/libanscomp.so | sort) ||
    fail "the shared library does not export just what the header declares"

read -ra shared <<<"$(pkg-config --cflags --libs anscomp) -Wl,-rpath,$scratch/prefix/lib"
read -ra static <<<"$(pkg-config --cflags --static --libs anscomp | sed 's/-lanscomp/-l:libanscomp.a/')"
strict=(-g -O1 -Wall -Wextra -Wpedantic -Werror -pthread)

echo "The example, in C and wholly static, and C++"
cc -std=c99 "${strict[@]}" "$sources/example.c" "${shared[@]}" -o example
./example
cc -std=c99 "${strict[@]}" -static "$sources/example.c" "${static[@]}" -o static-example 2>link.log ||
    { cat link.log >&2 && fail "a wholly static program does not link"; }
./static-example
c++ -std=c++11 "${strict[@]}" "$sources/tests/linkage.cpp" "${shared[@]}" -o linkage
./linkage

# Two chunks at level 1, so that threads have work.
sample 1300000 >input
anscomp c -q input
arguments=(input input.ans "$root/testdata/unsupported-version.ans")

echo "Static, under AddressSanitizer"
cc -std=c99 "${strict[@]}" -fsanitize=address,undefined -fno-sanitize-recover=all "$sources/tests/interface.c" \
    "${static[@]}" -o static-test
[[ $(readelf --dynamic static-test) != *libanscomp* ]] || fail "the static program needs the shared library"
# Older sanitizers crash at random where the kernel spreads addresses widely, which setarch turns off if it may.
if setarch -R true 2>/dev/null; then
    setarch -R ./static-test "${arguments[@]}"
else
    ./static-test "${arguments[@]}"
fi

echo "Shared, under Valgrind"
cc -std=c99 "${strict[@]}" "$sources/tests/interface.c" "${shared[@]}" -o shared-test
[[ $(readelf --dynamic shared-test) == *'[libanscomp.so.1]'* ]] || fail "the program does not need libanscomp.so.1"
valgrind --quiet --error-exitcode=1 --leak-check=full --show-leak-kinds=definite --errors-for-leak-kinds=definite \
    ./shared-test "${arguments[@]}"
