//! What a trace asks of an allocator, in figures.

use std::fmt;

use serde::Serialize;
use tagheap_trace::{OpKind, Trace};

use crate::presenting::json_csv::JSON_VERSION;
use crate::text::{columns, inert, percent};

/// The fields are those of `tagheap info --format json`.
#[derive(Debug, Serialize)]
pub(crate) struct Profile<'t> {
    version: u64,
    trace: &'t str,
    dialect: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pointer_width: Option<u32>,
    weight: &'static str,
    ops: u64,
    counts: Counts,
    peak_payload: u64,
    peak_blocks: usize,
    final_payload: u64,
    final_blocks: usize,
    largest_request: u64,
    largest_alignment: Option<u64>,
    sizes: Vec<SizeClass>,
    warnings: Vec<String>,
}

/// They add up to the number of operations.
#[derive(Debug, Default, Serialize)]
struct Counts {
    allocate: u64,
    allocate_zeroed: u64,
    resize: u64,
    free: u64,
    write: u64,
    no_effect: u64,
}

/// The allocations and resizes of `from..=to` bytes.
#[derive(Debug, Serialize)]
struct SizeClass {
    from: u64,
    to: u64,
    requests: u64,
}

impl SizeClass {
    /// The first class is 1 to 8 bytes, and each later one ends at the next power of two.
    const FIRST_BITS: u32 = 3;
    const COUNT: usize = (u64::BITS - Self::FIRST_BITS) as usize + 1;

    fn index_of(size: u64) -> usize {
        let bits = u64::BITS - (size - 1).leading_zeros();
        bits.saturating_sub(Self::FIRST_BITS) as usize
    }

    fn new(index: usize, requests: u64) -> Self {
        let end = |index| 1_u64.checked_shl(index as u32 + Self::FIRST_BITS);
        Self {
            from: index.checked_sub(1).and_then(end).unwrap_or(0) + 1,
            to: end(index).unwrap_or(u64::MAX),
            requests,
        }
    }
}

impl<'t> Profile<'t> {
    pub(crate) fn of(trace: &'t Trace) -> Self {
        let mut counts = Counts {
            no_effect: trace.op_count() - trace.ops().len() as u64,
            ..Counts::default()
        };
        let mut classes = [0; SizeClass::COUNT];
        let (mut largest_request, mut largest_alignment) = (0, None);
        for op in trace.ops() {
            *match op.kind() {
                OpKind::Allocate => &mut counts.allocate,
                OpKind::AllocateZeroed => &mut counts.allocate_zeroed,
                OpKind::Resize => &mut counts.resize,
                OpKind::Free => &mut counts.free,
                OpKind::Write => &mut counts.write,
            } += 1;
            if !matches!(op.kind(), OpKind::Free | OpKind::Write) {
                classes[SizeClass::index_of(op.size())] += 1;
                largest_request = largest_request.max(op.size());
                largest_alignment = largest_alignment.max(op.align());
            }
        }
        let used = classes
            .into_iter()
            .enumerate()
            .filter(|&(_, requests)| requests > 0);
        Self {
            version: JSON_VERSION,
            trace: trace.name(),
            dialect: trace.dialect().name(),
            pointer_width: trace.pointer_width(),
            weight: trace.weight().name(),
            ops: trace.op_count(),
            counts,
            peak_payload: trace.peak_payload(),
            peak_blocks: trace.slot_count(),
            final_payload: trace.cleanup().iter().map(|op| op.size()).sum(),
            final_blocks: trace.cleanup().len(),
            largest_request,
            largest_alignment,
            sizes: used
                .map(|(index, requests)| SizeClass::new(index, requests))
                .collect(),
            warnings: trace.warnings().iter().map(ToString::to_string).collect(),
        }
    }

    fn write_histogram(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST_BAR: u64 = 40;
        let requests = || self.sizes.iter().map(|class| class.requests);
        let Some(most) = requests().max() else {
            return Ok(());
        };
        let total: u64 = requests().sum();
        let rows = self.sizes.iter().map(|class| {
            vec![
                format!("{}-{}", class.from, class.to),
                class.requests.to_string(),
                percent(class.requests as f64 / total as f64),
            ]
        });
        let table = columns(&["bytes", "requests", "share"], rows);
        let mut lines = table.lines();
        writeln!(f, "\n{}", lines.next().unwrap_or_default())?;
        for (line, requests) in lines.zip(requests()) {
            let length = (requests * LONGEST_BAR).div_ceil(most);
            writeln!(f, "{line}  {}", "#".repeat(length as usize))?;
        }
        Ok(())
    }
}

impl fmt::Display for Profile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |label: &str, value: &dyn fmt::Display| writeln!(f, "{label:19}{value}");
        let bytes = |count: u64| format!("{count} bytes");
        line("trace", &inert(self.trace))?;
        line("dialect", &self.dialect)?;
        if let Some(bits) = self.pointer_width {
            line("pointers", &format_args!("{bits} bits"))?;
        }
        line("weight", &self.weight)?;
        line("operations", &self.ops)?;
        for (label, count) in [
            ("  allocate", self.counts.allocate),
            ("  allocate zeroed", self.counts.allocate_zeroed),
            ("  resize", self.counts.resize),
            ("  free", self.counts.free),
            ("  write", self.counts.write),
            ("  no effect", self.counts.no_effect),
        ] {
            if count > 0 {
                line(label, &count)?;
            }
        }
        line("peak payload", &bytes(self.peak_payload))?;
        line("peak blocks", &self.peak_blocks)?;
        line("final payload", &bytes(self.final_payload))?;
        line("final blocks", &self.final_blocks)?;
        line("largest request", &bytes(self.largest_request))?;
        if let Some(alignment) = self.largest_alignment {
            line("largest alignment", &bytes(alignment))?;
        }
        line("warnings", &self.warnings.len())?;
        self.write_histogram(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_falls_inside_its_class() {
        let edges = (1..64).flat_map(|bits| [(1 << bits) - 1, 1 << bits, (1 << bits) + 1]);
        for size in edges.chain([u64::MAX]) {
            let index = SizeClass::index_of(size);
            let class = SizeClass::new(index, 1);
            assert!(index < SizeClass::COUNT && (class.from..=class.to).contains(&size));
        }
    }
}
