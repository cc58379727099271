//! Boxed tasks of three kinds wait on timers, on one thread, as under a firmware executor.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::task::{Context, Poll, Waker};

use fastrand::Rng;
use futures_channel::oneshot;
use futures_util::future::{self, LocalBoxFuture};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};

#[derive(Default)]
struct Clock {
    now: Cell<u32>,
    timers: RefCell<BTreeMap<u32, Vec<oneshot::Sender<()>>>>,
}

impl Clock {
    fn sleep(&self, ticks: u32) -> oneshot::Receiver<()> {
        let (wake, woken) = oneshot::channel();
        let mut timers = self.timers.borrow_mut();
        timers.entry(self.now.get() + ticks).or_default().push(wake);
        woken
    }

    fn tick(&self) {
        self.now.set(self.now.get() + 1);
        let due = self.timers.borrow_mut().remove(&self.now.get());
        for wake in due.into_iter().flatten() {
            _ = wake.send(());
        }
    }
}

pub(crate) fn run(random: &mut Rng) {
    let clock = Clock::default();
    let mut tasks = FuturesUnordered::<LocalBoxFuture<'_, String>>::new();
    let mut outbox = String::new();
    for tick in 0..2400 {
        // Work comes in bursts.
        if random.u8(..10) < if tick % 400 < 80 { 8 } else { 2 } {
            tasks.push(match random.u8(..4) {
                0 => sample(&clock, random.fork()).boxed_local(),
                1 => poll_peers(&clock, random.fork()).boxed_local(),
                _ => request(&clock, random.fork()).boxed_local(),
            });
        }
        clock.tick();
        let mut context = Context::from_waker(Waker::noop());
        while let Poll::Ready(Some(line)) = tasks.poll_next_unpin(&mut context) {
            outbox += &line;
        }
        if outbox.len() > 700 {
            outbox = String::new();
        }
    }
}

async fn sample(clock: &Clock, mut random: Rng) -> String {
    let mut readings = Vec::new();
    for _ in 0..random.u8(2..24) {
        _ = clock.sleep(random.u32(1..6)).await;
        readings.push(random.u16(..4096));
    }
    format!("adc {readings:?}\n")
}

async fn poll_peers(clock: &Clock, mut random: Rng) -> String {
    let peers = (0..random.u8(2..6)).map(|_| request(clock, random.fork()));
    future::join_all(peers).await.concat()
}

async fn request(clock: &Clock, mut random: Rng) -> String {
    let frame = vec![random.u8(..); random.usize(8..200)];
    let (reply, timeout) = (clock.sleep(random.u32(1..50)), clock.sleep(40));
    match future::select(reply, timeout).await {
        future::Either::Left(_) => format!("sent {}\n", frame.len()),
        future::Either::Right(_) => "timed out\n".to_owned(),
    }
}
