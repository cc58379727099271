//! Criterion benchmarks of every strategy and peer on the built-in traces, as `TRACE/STRATEGY`.

use std::slice;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use tagheap_bench::{Align, Comparison, Contender, Error, Status, Stopwatch, built_in_traces};

/// Criterion waits for whatever it starts, so a pair that needs longer to validate is left out.
const BUDGET: Duration = Duration::from_millis(200);

fn main() -> Result<(), Error> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .nresamples(10_000)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
        .configure_from_args();
    let contenders = Contender::all();
    let validation = Comparison::new(contenders.clone()).rounds(0).budget(BUDGET);
    for trace in built_in_traces()? {
        let file = trace.name().rsplit('/').next().unwrap_or_default();
        let name = file.split('.').next().unwrap_or_default();
        let results = validation.run(slice::from_ref(&trace))?;
        let mut stopwatch = Stopwatch::new(&trace, Align::Sixteen)?;
        let mut group = criterion.benchmark_group(name);
        group
            .throughput(Throughput::Elements(trace.op_count()))
            .sampling_mode(SamplingMode::Flat);
        for (contender, row) in contenders.iter().zip(results.rows()) {
            match row.status() {
                Status::Ok => {
                    let mut replay = |_| stopwatch.replay(contender).expect("it fitted before");
                    group.bench_function(contender.name(), |bencher| {
                        bencher.iter_custom(|replays| (0..replays).map(&mut replay).sum());
                    });
                }
                Status::OverBudget => {}
                status => eprintln!("{name}/{} is left out: {status}", contender.name()),
            }
        }
    }
    criterion.final_summary();
    Ok(())
}
