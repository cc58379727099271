use tagheap_trace::{Workload, Writer};

use crate::{oddities, promises, read};

fn text(workload: Workload, seed: u64, operations: u64) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new()).unwrap();
    workload.write(seed, operations, &mut writer).unwrap();
    writer.finish().unwrap()
}

#[test]
fn every_length_gives_a_clean_trace_that_frees_all_its_blocks() {
    for &workload in Workload::ALL {
        for operations in (0..40).chain([999, 5000]) {
            let trace = workload.trace(operations, operations).unwrap();
            promises::check(&trace);
            assert!(
                operations - trace.op_count() <= 1,
                "{workload} {operations}"
            );
            assert_eq!(trace.op_count(), trace.ops().len() as u64);
            assert_eq!((trace.cleanup(), oddities(&trace)), (&[][..], vec![]));
            assert_eq!(
                read(text(workload, operations, operations)).ops(),
                trace.ops()
            );
        }
    }
}

#[test]
fn the_seed_matters_and_the_length_scales_the_heap() {
    for &workload in Workload::ALL {
        assert_eq!(Workload::from_name(workload.name()), Some(workload));
        assert_ne!(text(workload, 1, 500), text(workload, 2, 500));
        let live = |operations| workload.trace(1, operations).unwrap().slot_count();
        assert!(live(50_000) > 2 * live(5000), "{workload}");
    }
}

#[test]
fn a_seed_gives_the_same_trace_in_every_release() {
    let checksum = |&workload| {
        let mut crc = flate2::Crc::new();
        crc.update(&text(workload, 42, 10_000));
        crc.sum()
    };
    let checksums: Vec<_> = Workload::ALL.iter().map(checksum).collect();
    assert_eq!(
        checksums,
        [
            1383016931, 2002413409, 3440787160, 271773414, 3732042976, 986335770
        ]
    );
}

#[test]
fn a_full_destination_stops_the_generator() {
    for &workload in Workload::ALL {
        let mut space = [0; 100];
        let mut writer = Writer::new(&mut space[..]).unwrap();
        assert!(workload.write(1, u64::MAX, &mut writer).is_err());
    }
}
