//! A gateway that keeps its sensors' last readings, and queues reports for a slow uplink.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt::Write;
use core::hint::black_box;

const SENSORS: u32 = 40;
const MOST_READINGS: usize = 24;
const MOST_REPORTS: usize = 6;

/// Gives a checksum of all that it sent.
pub(crate) fn run(mut idle: impl FnMut()) -> u32 {
    let mut random = fastrand::Rng::with_seed(7);
    let mut sensors = BTreeMap::<String, Vec<u16>>::new();
    let mut reports = VecDeque::new();
    let mut checksum = 0u32;
    for _ in 0..600 {
        let name = format!("sensor-{}", random.u32(..SENSORS));
        let readings = sensors.entry(name.clone()).or_default();
        readings.extend((0..random.u32(1..8)).map(|_| random.u16(..)));
        if readings.len() > MOST_READINGS {
            let mut report = name;
            for reading in readings.drain(4..) {
                _ = write!(report, ",{reading}");
            }
            readings.shrink_to_fit();
            reports.push_back(report);
        } else if random.u32(..50) == 0 {
            sensors.remove(&name);
        }
        if reports.len() > MOST_REPORTS {
            let mut packet = black_box(vec![0u8; random.usize(200..900)]);
            for report in reports.drain(..MOST_REPORTS / 2) {
                packet.extend(report.bytes());
            }
            checksum = packet
                .iter()
                .fold(checksum, |sum, &byte| sum.rotate_left(5) ^ u32::from(byte));
        }
        idle();
    }
    checksum
}
