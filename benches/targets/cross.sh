# Building for, and running on, other targets. The scripts beside it source it.
cd "$(dirname "${BASH_SOURCE[0]}")"
root=$(cd ../.. && pwd)
export CARGO_TARGET_DIR="$root/target/cross"

# Usage: prepare TARGET...
# Defines `cross`, a cargo for those targets: rustup's if it can get them, else Debian's, which
# builds the standard library from source.
prepare() {
    if timeout 60 rustup target add "$@" >/dev/null 2>&1; then
        cross() { cargo "$@"; }
        return
    fi
    "$root/.ci/need" /usr/lib/rustlib/src/rust/library/core rustc-web cargo-web rust-web-src
    # Debian's own lld is too old to define `__heap_end`, which dlmalloc needs in WebAssembly.
    linker=$(rustc --print target-libdir)/../bin/rust-lld
    export linker
    cross() {
        RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
            CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$linker \
            CARGO_TARGET_THUMBV6M_NONE_EABI_LINKER=$linker \
            CARGO_TARGET_THUMBV7M_NONE_EABI_LINKER=$linker \
            /usr/bin/cargo "$1" -Zbuild-std=core,alloc "${@:2}"
    }
}

# Usage: run TARGET PROFILE PROGRAM [ARGUMENT...]
# The arguments go to run.mjs, or to QEMU, where a later `-machine` takes the place of this one.
run() {
    local program="$CARGO_TARGET_DIR/$1/$2/$3"
    if [[ $1 == wasm* ]]; then
        "$root/.ci/need" node nodejs
        # With no baseline compiler, the first call already runs optimised code.
        timeout "${patience:-120}" node --no-liftoff run.mjs "$program.wasm" "${@:4}"
    else
        "$root/.ci/need" qemu-system-arm qemu-system-arm
        timeout "${patience:-120}" qemu-system-arm -machine lm3s6965evb -display none -serial none -monitor none \
            -nic none -semihosting-config enable=on,target=native -kernel "$program" "${@:4}" \
            2> >(grep -v -e 'Timer with period zero' -e 'has no peer' >&2)
    fi
}
