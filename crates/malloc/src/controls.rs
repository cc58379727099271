//! glibc's functions for tuning the heap and looking into it.

use core::ffi::c_int;

use tagheap_core::source::{Reserved, Setting};

use crate::process;
use crate::text::Text;
use crate::usage::Usage;

unsafe extern "C" {
    static stderr: *mut libc::FILE;
}

/// No smaller block ever has a mapping of its own.
const LEAST_MAPPED: usize = 64 << 10;

/// Sets `M_TRIM_THRESHOLD`, `M_TOP_PAD`, `M_MMAP_THRESHOLD` (from 64 KiB) or `M_MMAP_MAX`, and
/// returns 1. For anything else it changes nothing, and returns 0.
#[unsafe(no_mangle)]
pub extern "C" fn mallopt(parameter: c_int, value: c_int) -> c_int {
    Reserved::configure(match (parameter, usize::try_from(value)) {
        // A negative threshold is the usual way to say never.
        (libc::M_TRIM_THRESHOLD, bytes) => Setting::KeepIdle(bytes.unwrap_or(usize::MAX)),
        (libc::M_TOP_PAD, Ok(bytes)) => Setting::Padding(bytes),
        (libc::M_MMAP_THRESHOLD, Ok(bytes @ LEAST_MAPPED..)) => Setting::MapFrom(bytes),
        (libc::M_MMAP_MAX, count) => Setting::MostMappings(count.unwrap_or(0)),
        _ => return 0,
    });
    1
}

fn usage() -> Usage {
    let mut total = Usage::default();
    process::with_allocator(|allocator| total += allocator.usage());
    total
}

/// Fills either of glibc's structures, whose fields differ only in width.
macro_rules! mallinfo {
    ($type:ident, $convert:expr) => {{
        let (usage, convert) = (usage(), $convert);
        libc::$type {
            arena: convert(usage.arena),
            ordblks: convert(usage.holes.count),
            smblks: convert(usage.slots.count),
            hblks: convert(usage.mapped.count),
            hblkhd: convert(usage.mapped.bytes),
            usmblks: 0,
            fsmblks: convert(usage.slots.bytes),
            uordblks: convert(usage.used()),
            fordblks: convert(usage.free()),
            keepcost: convert(usage.idle),
        }
    }};
}

/// Describes the heap. It visits every block.
#[unsafe(no_mangle)]
pub extern "C" fn mallinfo2() -> libc::mallinfo2 {
    mallinfo!(mallinfo2, |figure| figure)
}

/// Like [`mallinfo2`], with figures that wrap at 4 GiB as glibc's do.
#[unsafe(no_mangle)]
pub extern "C" fn mallinfo() -> libc::mallinfo {
    mallinfo!(mallinfo, |figure| figure as c_int)
}

/// # Safety
///
/// The stream is open. It may allocate, so the heap is not locked.
unsafe fn print(stream: *mut libc::FILE, report: core::fmt::Arguments<'_>) -> bool {
    let mut text = Text::<2048>::new();
    text.append(report);
    // SAFETY: the caller's promise.
    unsafe { libc::fputs(text.as_c_str().as_ptr(), stream) >= 0 }
}

/// Prints the heap's size and use to standard error, in glibc's form.
#[unsafe(no_mangle)]
pub extern "C" fn malloc_stats() {
    let usage = usage();
    let (arena, used, mapped) = (usage.arena, usage.used(), usage.mapped);
    // SAFETY: glibc keeps the stream valid, even once it is closed.
    unsafe {
        print(
            stderr,
            format_args!(
                "Arena 0:\n\
                 system bytes     = {arena:10}\n\
                 in use bytes     = {used:10}\n\
                 Total (incl. mmap):\n\
                 system bytes     = {:10}\n\
                 in use bytes     = {:10}\n\
                 mmap regions     = {:10}\n\
                 mmap bytes       = {:10}\n",
                arena + mapped.bytes,
                used + mapped.bytes,
                mapped.count,
                mapped.bytes,
            ),
        )
    };
}

/// Writes the totals of glibc's XML report to `stream`, and returns 0. It returns -1 and sets `errno`
/// if that fails, or if `options` is not zero.
///
/// # Safety
///
/// `stream` is open for writing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn malloc_info(options: c_int, stream: *mut libc::FILE) -> c_int {
    if options != 0 {
        process::set_errno(libc::EINVAL);
        return -1;
    }
    let usage = usage();
    let mut totals = Text::<512>::new();
    for (kind, amount) in [("fast", usage.slots), ("rest", usage.holes)] {
        let (count, size) = (amount.count, amount.bytes);
        totals.append(format_args!(
            "<total type=\"{kind}\" count=\"{count}\" size=\"{size}\"/>\n"
        ));
    }
    let mut sizes = Text::<512>::new();
    for (element, kind, size) in [
        ("system", "current", usage.arena),
        ("system", "max", usage.peak),
        ("aspace", "total", usage.arena),
        ("aspace", "mprotect", usage.arena),
    ] {
        sizes.append(format_args!(
            "<{element} type=\"{kind}\" size=\"{size}\"/>\n"
        ));
    }
    let [totals, sizes] = [&totals, &sizes].map(|text| text.as_c_str().to_str().unwrap_or(""));
    // SAFETY: the caller's promise.
    let printed = unsafe {
        print(
            stream,
            format_args!(
                "<malloc version=\"1\">\n\
                 <heap nr=\"0\">\n<sizes>\n</sizes>\n{totals}{sizes}</heap>\n\
                 {totals}<total type=\"mmap\" count=\"{}\" size=\"{}\"/>\n{sizes}</malloc>\n",
                usage.mapped.count, usage.mapped.bytes,
            ),
        )
    };
    if printed { 0 } else { -1 }
}
