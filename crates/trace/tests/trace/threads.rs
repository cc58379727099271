//! mtrace logs in which one thread's record comes after another's reuse of the address.

use tagheap_trace::Oddity;

use crate::{figures, oddities, read};

#[test]
fn a_late_free_happened_before_its_address_was_used_again() {
    let trace = read("= Start\n+ 0x10 0x100\n+ 0x10 0x8\n+ 0x500 0x80\n- 0x10\n- 0x10\n");
    assert_eq!((figures(&trace), oddities(&trace)), ((5, 256), vec![]));
    assert_eq!(trace.cleanup()[0].size(), 0x80);
}

#[test]
fn a_late_resize_moves_the_older_block() {
    let log = "= Start\n+ 0x10 0x20\n+ 0x10 0x8\n< 0x10\n> 0x10 0x9\n< 0x10\n> 0x90 0x40\n- 0x10\n";
    let trace = read(log);
    assert_eq!((figures(&trace), oddities(&trace)), ((5, 0x49), vec![]));
    assert_eq!(trace.cleanup()[0].size(), 0x40);
}

#[test]
fn with_no_sign_of_threads_a_missing_free_is_a_leak() {
    let trace = read("= Start\n+ 0x10 0x100\n+ 0x10 0x8\n- 0x10\n+ 0x10 0x8\n- 0x10\n");
    assert_eq!(oddities(&trace), [Oddity::Leak]);
    assert_eq!(trace.cleanup()[0].size(), 0x100);
}

#[test]
fn a_second_free_is_still_reported() {
    let trace = read("= Start\n+ 0x10 0x8\n+ 0x10 0x8\n- 0x10\n- 0x10\n- 0x10\n");
    assert_eq!(oddities(&trace), [Oddity::DoubleFree]);
}

/// Threads allocate, resize and free a block each, from one list of addresses, and are stopped at
/// random between making a call and logging it.
#[test]
fn any_schedule_gives_no_more_than_a_block_a_thread() {
    const THREADS: usize = 4;
    for seed in 1..200u64 {
        let mut state = seed;
        let mut random = |below: usize| {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            (state >> 33) as usize % below
        };
        let mut free: Vec<usize> = (1..=2 * THREADS).map(|index| index << 12).collect();
        let mut threads = [const { (0, 0, String::new()) }; THREADS];
        let mut log = String::from("= Start\n");
        while threads.iter().any(|(step, ..)| *step < 120) {
            let (step, address, record) = &mut threads[random(THREADS)];
            match *step % 6 {
                _ if *step == 120 => continue,
                0 => {
                    *address = free.pop().unwrap();
                    *record = format!("+ {address:#x} 0x64\n");
                }
                2 => {
                    let old = *address;
                    if random(2) == 0 {
                        *address = std::mem::replace(free.last_mut().unwrap(), old);
                    }
                    *record = format!("< {old:#x}\n> {address:#x} 0xc8\n");
                }
                4 => {
                    free.push(*address);
                    *record = format!("- {address:#x}\n");
                }
                _ => log += record,
            }
            *step += 1;
        }
        let trace = read(log);
        assert_eq!(
            (trace.op_count(), oddities(&trace)),
            (240, vec![]),
            "{seed}"
        );
        assert!(trace.slot_count() <= THREADS && trace.cleanup().is_empty());
    }
}
