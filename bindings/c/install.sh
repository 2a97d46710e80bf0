#!/usr/bin/env bash
# Builds the C libraries, and installs them with the header and a pkg-config file.
# The variable LIBDIR replaces PREFIX/lib, and DESTDIR is put before every path that is written.
set -euo pipefail

if [ $# -ne 1 ] || [ -z "$1" ] || [[ $1 == -* ]]; then
    echo "usage: $0 PREFIX" >&2
    exit 2
fi

absolute() {
    if [[ $1 == /* ]]; then echo "$1"; else echo "$PWD/$1"; fi
}

here=$(cd "$(dirname "$0")" && pwd)
prefix=$(absolute "$1")
libdir=$(absolute "${LIBDIR:-$prefix/lib}")
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$here/Cargo.toml")
major=${version%%.*}

# Programs load the library by a name with the major version, which changes only if the interface breaks.
if [ "$(uname)" = Darwin ]; then
    linked_name=libanscomp.dylib
    loaded_name=libanscomp.$major.dylib
    file_name=libanscomp.$version.dylib
    naming=-Wl,-install_name,$libdir/$loaded_name
else
    linked_name=libanscomp.so
    loaded_name=libanscomp.so.$major
    file_name=libanscomp.so.$version
    naming=-Wl,-soname,$loaded_name
fi

target=$(absolute "${CARGO_TARGET_DIR:-$here/../../target}")
built=$target/bindings
log=$(mktemp)
trap 'rm -f "$log"' EXIT
cargo rustc --locked --color never --manifest-path "$here/Cargo.toml" --target-dir "$target" --profile bindings \
    -- -C "link-arg=$naming" --print native-static-libs 2>&1 | tee "$log" >&2
# What the static library needs from the system. The C compiler adds its own run-time library, static or shared.
system_libraries=$(sed -n 's/^note: native-static-libs: //p' "$log" | sed 's/-lgcc_s //')

include_to=${DESTDIR:-}$prefix/include
lib_to=${DESTDIR:-}$libdir
mkdir -p "$include_to" "$lib_to/pkgconfig"
install -m 644 "$here/include/anscomp.h" "$include_to"
install -m 644 "$built/libanscomp.a" "$lib_to"
install -m 755 "$built/$linked_name" "$lib_to/$file_name"
ln -sf "$file_name" "$lib_to/$loaded_name"
ln -sf "$loaded_name" "$lib_to/$linked_name"
cat >"$lib_to/pkgconfig/anscomp.pc" <<END
prefix=${prefix// /\\ }
includedir=\${prefix}/include
libdir=${libdir// /\\ }

Name: anscomp
Description: A fast block compressor built on tabled asymmetric numeral systems
Version: $version
Cflags: -I\${includedir}
Libs: -L\${libdir} -lanscomp
Libs.private: $system_libraries
END
echo "Installed anscomp $version under ${DESTDIR:-}$prefix."
