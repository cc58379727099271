//! An ordinary program on rayon: it parses orders from JSON, groups them, and writes a report of each group.

use std::collections::BTreeMap;

use fastrand::Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

type Groups = BTreeMap<String, Vec<Value>>;

fn word(rng: &mut Rng, longest: usize) -> String {
    (0..rng.usize(2..longest))
        .map(|_| rng.lowercase())
        .collect()
}

fn order(number: u64) -> String {
    let mut rng = Rng::with_seed(number);
    let items: Vec<Value> = (0..rng.usize(1..8))
        .map(|_| json!({ "name": word(&mut rng, 30), "count": rng.u8(1..9), "cents": rng.u16(..) }))
        .collect();
    let customer = format!("customer {}", rng.u32(..500));
    json!({ "number": number, "customer": customer, "note": word(&mut rng, 200), "items": items })
        .to_string()
}

fn add(mut groups: Groups, line: &str) -> Groups {
    let order: Value = serde_json::from_str(line).expect("the orders are JSON");
    let customer = order["customer"].as_str().unwrap_or_default().to_owned();
    groups.entry(customer).or_default().push(order);
    groups
}

fn merge(mut groups: Groups, others: Groups) -> Groups {
    for (customer, orders) in others {
        groups.entry(customer).or_default().extend(orders);
    }
    groups
}

fn report((customer, orders): (String, Vec<Value>)) -> u64 {
    format!("{:#}", json!({ "customer": customer, "orders": orders })).len() as u64
}

pub(crate) fn run(threads: usize) -> u64 {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.use_current_thread()
        .build_global()
        .expect("the threads start");
    let day = |day: u64| {
        let numbers = (day * 4000..(day + 1) * 4000).into_par_iter();
        let lines: Vec<String> = numbers.map(order).collect();
        let groups = lines.par_iter().map(String::as_str).fold(Groups::new, add);
        let groups = groups.reduce(Groups::new, merge);
        groups.into_par_iter().map(report).sum::<u64>()
    };
    (0..3).map(day).sum()
}
