//! Model-checks the biased lock and the boxes of freed blocks with loom. It compiles the very files
//! that the pool uses, and fails on a data race, a deadlock, or a block that is lost or doubled.

use std::ptr::NonNull;
use std::sync::Arc;

use loom::thread;

#[allow(dead_code, reason = "the pool uses the rest")]
#[path = "../../src/threads/bias.rs"]
mod bias;
#[allow(dead_code, reason = "the pool uses the rest")]
#[path = "../../src/threads/post.rs"]
mod post;
mod sync;

use bias::{BiasedLock, Pass};
use post::{Inbox, Letter, Outbox};
use sync::UnsafeCell;

/// Each thread has a pass of its own here, so one number serves for all.
const THREAD: usize = 64;

/// A station whose heap is the list of blocks that have come back to it.
#[derive(Default)]
struct Station {
    lock: BiasedLock,
    heap: UnsafeCell<Vec<u8>>,
    inbox: Inbox<u8, 2>,
}

// SAFETY: this is what the model checks.
unsafe impl Sync for Station {}

impl Station {
    /// A call of the tenant, which is favoured again after one turn with the lock.
    fn call(&self, pass: &Pass, work: impl FnOnce()) {
        if pass.enter(THREAD).is_some() {
            work();
            return pass.leave(THREAD);
        }
        pass.wake_visitor();
        self.lock.lock();
        work();
        // SAFETY: it was locked above, and the pass outlives every use of the lock.
        unsafe {
            self.lock
                .unlock_as_tenant(pass, THREAD, NonNull::dangling(), 1)
        };
    }

    fn visit(&self, work: impl FnOnce()) {
        self.lock.lock();
        work();
        // SAFETY: it was locked above.
        unsafe { self.lock.unlock() };
    }

    fn free(&self, block: u8) {
        // SAFETY: the model fails if the station is not held.
        self.heap.with_mut(|heap| unsafe { (*heap).push(block) });
    }

    fn collect(&self) {
        // SAFETY: as above.
        unsafe { self.inbox.take(|_| {}, |block| self.free(block)) };
    }

    fn blocks(&self) -> Vec<u8> {
        self.visit(|| self.collect());
        // SAFETY: as above.
        let mut blocks = self.heap.with_mut(|heap| unsafe { (*heap).clone() });
        blocks.sort_unstable();
        blocks
    }

    /// Frees blocks from another thread, as the pool does.
    fn send(&self, blocks: &[u8]) {
        let mut outbox = Outbox::<u8, 4>::default();
        for &entry in blocks {
            let (to, bytes) = (0, 1);
            assert!(outbox.push(Letter { entry, to, bytes }));
        }
        while outbox.send(|_| &self.inbox).is_err() {
            self.visit(|| self.collect());
        }
    }
}

/// Two stations, each with the pass of a tenant that is favoured.
#[derive(Default)]
struct World {
    stations: [Station; 2],
    passes: [Pass; 2],
}

impl World {
    fn call(&self, number: usize, work: impl FnOnce(&Station)) {
        let station = &self.stations[number];
        station.call(&self.passes[number], || work(station));
    }
}

/// Tries the schedules of `threads` with up to `preemptions`. Each station must end with its `blocks`.
fn check(preemptions: usize, threads: &'static [fn(&World)], blocks: [&'static [u8]; 2]) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(preemptions);
    model.check(move || {
        let world = Arc::new(World::default());
        (0..2).for_each(|number| world.call(number, |station| station.inbox.set_limit(2)));
        let start = |&run: &fn(&World)| {
            let world = world.clone();
            thread::spawn(move || run(&world))
        };
        let others: Vec<_> = threads[1..].iter().map(start).collect();
        threads[0](&world);
        others.into_iter().for_each(|other| other.join().unwrap());
        assert_eq!(world.stations.each_ref().map(Station::blocks), blocks);
    });
}

fn tenant_frees_twice(world: &World) {
    world.call(0, |station| station.free(1));
    world.call(0, |station| station.free(2));
}

fn visitor_frees<const BLOCK: u8>(world: &World) {
    world.stations[0].visit(|| world.stations[0].free(BLOCK));
}

#[test]
fn visitors_shut_the_tenant_out() {
    let threads = &[tenant_frees_twice, visitor_frees::<3>, visitor_frees::<4>];
    check(2, threads, [&[1, 2, 3, 4], &[]]);
}

#[test]
fn the_tenant_is_favoured_again_between_visits() {
    let visitor = |world: &World| {
        visitor_frees::<3>(world);
        visitor_frees::<4>(world);
    };
    check(
        4,
        Vec::leak(vec![tenant_frees_twice, visitor]),
        [&[1, 2, 3, 4], &[]],
    );
}

#[test]
#[should_panic = "Causality violation"]
fn the_model_finds_a_missing_barrier() {
    sync::HAS_BARRIER.set(false);
    check(
        2,
        &[tenant_frees_twice, visitor_frees::<3>],
        [&[1, 2, 3], &[]],
    );
}

#[test]
fn the_mark_of_an_idle_thread_never_hides_one_that_is_inside() {
    fn marker(world: &World) {
        world.passes[0].stayed_idle();
    }
    fn tenant(world: &World) {
        let (station, pass) = (&world.stations[0], &world.passes[0]);
        if (pass.enter(THREAD).or_else(|| pass.enter_own(THREAD))).is_none() {
            return station.visit(|| station.free(1));
        }
        station.free(1);
        pass.leave(THREAD);
    }
    sync::ORDERS_STORES.set(true);
    check(2, &[tenant, marker, visitor_frees::<2>], [&[1, 2], &[]]);
}

#[test]
#[should_panic = "Causality violation"]
fn the_model_finds_a_mark_that_is_no_exchange() {
    sync::HAS_EXCHANGE.set(false);
    the_mark_of_an_idle_thread_never_hides_one_that_is_inside();
}

#[test]
fn a_new_tenant_takes_over() {
    fn heir(world: &World) {
        // It leaves its own station first.
        world.stations[1].visit(|| {});
        let station = &world.stations[0];
        station.call(&world.passes[1], || station.free(3));
        station.call(&world.passes[1], || station.free(4));
    }
    check(3, &[tenant_frees_twice, heir], [&[1, 2, 3, 4], &[]]);
}

fn tenant_collects(world: &World) {
    world.call(0, Station::collect);
}

#[test]
fn a_sender_empties_the_full_inbox_of_a_tenant_that_may_wake() {
    fn sender(world: &World) {
        world.stations[0].send(&[1, 2, 3]);
    }
    check(4, &[tenant_collects, sender], [&[1, 2, 3], &[]]);
}

#[test]
fn the_batches_of_two_senders_all_arrive() {
    fn sender<const A: u8, const B: u8>(world: &World) {
        world.stations[0].send(&[A, B]);
    }
    let threads = &[tenant_collects, sender::<1, 2>, sender::<3, 4>];
    check(2, threads, [&[1, 2, 3, 4], &[]]);
}

#[test]
fn an_inbox_starts_afresh_only_when_it_is_empty() {
    fn sender(world: &World) {
        (1..=2).for_each(|block| world.stations[0].send(&[block]));
    }
    check(3, &[tenant_collects, sender], [&[1, 2], &[]]);
}

#[test]
fn one_barrier_pauses_every_station() {
    fn pause(world: &World) {
        let locks = world.stations.each_ref().map(|station| &station.lock);
        if locks.map(BiasedLock::start_locking).contains(&true) {
            sync::heavy_barrier();
        }
        // SAFETY: the steps are in order.
        unsafe {
            locks.iter().for_each(|lock| lock.finish_locking());
            world.stations.iter().for_each(|station| station.free(9));
            locks.iter().for_each(|lock| lock.unlock());
        }
    }
    fn tenant<const NUMBER: usize>(world: &World) {
        world.call(NUMBER, |station| station.free(1));
    }
    check(2, &[pause, tenant::<0>, tenant::<1>], [&[1, 9], &[1, 9]]);
}
