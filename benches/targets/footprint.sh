#!/usr/bin/env bash
# Usage: footprint.sh [--quick]
# Prints the code and state size of each allocator on Cortex-M and in WebAssembly, and fails if
# tlsf's code is larger than dlmalloc's. With --quick it builds just those two, and only for size.
set -euo pipefail
source "$(dirname "$0")/cross.sh"

targets=(thumbv7m-none-eabi wasm32-unknown-unknown)
allocators=(implicit explicit segregated tlsf hybrid talc rlsf dlmalloc)
profiles=(release fast)
if [[ ${1-} == --quick ]]; then
    allocators=(tlsf dlmalloc)
    profiles=(release)
fi
declare -A bytes state

# Usage: measure ALLOCATOR PROFILE
measure() {
    for target in "${targets[@]}"; do
        cross rustc --quiet --profile "$2" --features peers --bin footprint --target "$target" \
            -- --cfg "allocator=\"$1\""
        local program="$CARGO_TARGET_DIR/$target/$2/footprint"
        if [[ $target == wasm* ]]; then
            bytes[$1,$2,$target]=$(wc -c <"$program.wasm")
        else
            bytes[$1,$2,$target]=$(size "$program" | awk 'NR == 2 { print $1 + $2 }')
        fi
        if [[ $1 != none ]]; then
            state[$1,$target]=$(run "$target" "$2" footprint)
        fi
    done
}

prepare "${targets[@]}"
"$root/.ci/need" size binutils
for profile in "${profiles[@]}"; do
    for allocator in none "${allocators[@]}"; do
        measure "$allocator" "$profile"
    done
done

echo "| Allocator | Cortex-M3 code | Cortex-M3 state | WebAssembly code | WebAssembly state |"
echo "|---|--:|--:|--:|--:|"
for allocator in "${allocators[@]}"; do
    printf '| %s |' "$allocator"
    for target in "${targets[@]}"; do
        printf ' %d' $((bytes[$allocator,release,$target] - bytes[none,release,$target]))
        if ((${#profiles[@]} > 1)); then
            printf ' (%d)' $((bytes[$allocator,fast,$target] - bytes[none,fast,$target]))
        fi
        printf ' | %d |' $((10#${state[$allocator,$target]}))
    done
    echo
done

for profile in "${profiles[@]}"; do
    for target in "${targets[@]}"; do
        if ((bytes[tlsf,$profile,$target] > bytes[dlmalloc,$profile,$target])); then
            echo "tlsf is larger than dlmalloc on $target, in the profile $profile" >&2
            exit 1
        fi
    done
done
