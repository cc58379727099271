//! Weak symbols, which stable Rust can only write in assembly. A program that has its own `team` or
//! `mm_checkheap` still links.

/// Defines `mm_checkheap` as `$checker`: weakly where that is known how, and otherwise plainly.
macro_rules! export_checker {
    ($checker:path) => {
        #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "x86")))]
        $crate::weak::export_checker!(@jump "jmp {}", $checker);
        #[cfg(all(target_os = "linux", target_arch = "aarch64"))]
        $crate::weak::export_checker!(@jump "b {}", $checker);

        #[cfg(not(all(
            target_os = "linux",
            any(target_arch = "x86_64", target_arch = "x86", target_arch = "aarch64")
        )))]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn mm_checkheap(line: std::ffi::c_int) -> bool {
            // SAFETY: the two have one contract.
            unsafe { $checker(line) }
        }
    };
    (@jump $jump:literal, $checker:path) => {
        std::arch::global_asm!(
            ".pushsection .text.mm_checkheap, \"ax\"",
            ".weak mm_checkheap",
            ".type mm_checkheap, %function",
            ".balign 4",
            "mm_checkheap:",
            $jump,
            ".popsection",
            sym $checker,
        );
    };
}
pub(crate) use export_checker;

// The classic driver does not link without the `team` that `mm.c` defines: a team name, and a name
// and login for each of two members.
#[cfg(target_os = "linux")]
std::arch::global_asm!(
    ".pushsection .data.team, \"aw\"",
    ".weak team",
    ".balign 8",
    "team: .dc.a 2f, 2f, 2f, 3f, 3f",
    ".size team, . - team",
    "2: .ascii \"tagheap\"",
    "3: .byte 0",
    ".popsection",
);

// Some years of Penn State's driver spell it `mm_sbrk`. The one that is missing is null here.
#[cfg(all(target_os = "linux", feature = "driver-penn-state"))]
std::arch::global_asm!(
    ".pushsection .data.tagheap_sbrks, \"aw\"",
    ".weak mem_sbrk, mm_sbrk",
    ".globl TAGHEAP_SBRKS",
    ".hidden TAGHEAP_SBRKS",
    ".balign 8",
    "TAGHEAP_SBRKS: .dc.a mem_sbrk, mm_sbrk",
    ".popsection",
);
