//! To the file that `TAGHEAP_RECORD` names. Each test runs itself again, with that set.

use std::alloc::System;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{env, fs, io, thread};

use tagheap_core::record::Recorder;
use tagheap_tlsf::{Global, Recorded};
use tagheap_trace::Trace;
use tempfile::TempDir;

use crate::{churn, every_call, on_four_threads};

static OURS: Global<Recorded> = Global::new();
static WRAPPED: Recorder<System> = Recorder::new(System);

const ROUNDS: usize = 5000;

struct Recording {
    folder: TempDir,
    messages: String,
}

fn this_test() -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap()]);
    command
}

/// `None` in the process that is recorded, once `program` has run there.
fn record(path: &str, program: impl FnOnce()) -> Option<Recording> {
    if env::var_os("TAGHEAP_RECORD").is_some() {
        program();
        return None;
    }
    let folder = tempfile::tempdir().unwrap();
    let output = this_test()
        .env("TAGHEAP_RECORD", path)
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let messages = String::from_utf8(output.stderr).unwrap();
    Some(Recording { folder, messages })
}

impl Recording {
    fn first(&self) -> PathBuf {
        self.folder.path().join("trace")
    }

    /// How many calls each of the other files has.
    fn others(&self) -> Vec<u64> {
        let paths = fs::read_dir(&self.folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        paths
            .filter(|path| *path != self.first())
            .map(|path| calls(&path))
            .collect()
    }
}

fn calls(path: &Path) -> u64 {
    let trace = Trace::open(path).unwrap();
    assert_eq!((trace.warnings(), trace.cleanup()), (&[][..], &[][..]));
    trace.op_count()
}

#[test]
fn the_file_is_in_version_1_and_whole_at_exit() {
    let Some(recording) = record("trace", || every_call(&OURS)) else {
        return;
    };
    let text = fs::read_to_string(recording.first()).unwrap();
    let failed = format!("# failed {} 1", isize::MAX);
    let ending =
        format!("\na 0 100 1\nz 1 24 4\na 2 100 64\nr 0 5000 1\n{failed}\nf 1\nf 0\nf 2\n");
    assert!(
        text.starts_with("tagheap-trace 1\n") && text.ends_with(&ending),
        "{text}"
    );
    assert_eq!(
        Trace::open(recording.first()).unwrap().pointer_width(),
        Some(usize::BITS)
    );
    assert_eq!(recording.messages, "");
}

#[test]
fn all_threads_and_allocators_share_the_file() {
    let program = || {
        on_four_threads(|| {
            churn(&OURS, ROUNDS);
            churn(&WRAPPED, ROUNDS);
        });
    };
    let Some(recording) = record("trace", program) else {
        return;
    };
    assert_eq!(calls(&recording.first()), 24 * ROUNDS as u64);
}

#[test]
fn an_exit_with_no_handlers_loses_nothing() {
    let program = || {
        churn(&OURS, ROUNDS);
        // SAFETY: it only ends the process.
        unsafe { libc::_exit(0) }
    };
    let Some(recording) = record("trace", program) else {
        return;
    };
    assert_eq!(calls(&recording.first()), 3 * ROUNDS as u64);
}

#[test]
fn children_forked_among_busy_threads_write_files_of_their_own() {
    const CHILDREN: usize = 20;
    // SAFETY: the child only allocates, which the C library allows, and then ends.
    let fork = || unsafe {
        let (child, mut status) = (libc::fork(), 1);
        if child == 0 {
            libc::alarm(60);
            churn(&WRAPPED, 2);
            libc::_exit(0);
        }
        libc::waitpid(child, &mut status, 0);
        status
    };
    let program = || {
        let done = AtomicBool::new(false);
        churn(&WRAPPED, 1);
        thread::scope(|scope| {
            scope.spawn(|| {
                (0..50 * ROUNDS)
                    .take_while(|_| !done.load(Relaxed))
                    .for_each(|_| churn(&WRAPPED, 1))
            });
            let statuses = [(); CHILDREN].map(|()| fork());
            done.store(true, Relaxed);
            assert_eq!(statuses, [0; CHILDREN]);
        });
    };
    let Some(recording) = record("trace", program) else {
        return;
    };
    assert_eq!(recording.others(), [6; CHILDREN]);
    assert_eq!(calls(&recording.first()) % 3, 0);
}

#[test]
fn a_program_that_it_starts_leaves_its_file_alone() {
    let program = || {
        churn(&OURS, 1);
        if env::var_os("IS_CHILD").is_none() {
            assert!(
                this_test()
                    .env("IS_CHILD", "1")
                    .output()
                    .unwrap()
                    .status
                    .success()
            );
            churn(&OURS, 1);
        }
    };
    let Some(recording) = record("trace", program) else {
        return;
    };
    assert_eq!(
        (calls(&recording.first()), recording.others()),
        (6, vec![3])
    );
}

#[test]
fn an_unusable_path_gives_one_message_and_keeps_errno() {
    let program = || {
        fs::create_dir(".").unwrap_err();
        churn(&WRAPPED, 10);
        assert_eq!(
            io::Error::last_os_error().kind(),
            io::ErrorKind::AlreadyExists
        );
    };
    let Some(recording) = record("missing/trace", program) else {
        return;
    };
    assert_eq!(recording.messages.lines().count(), 1);
    assert!(
        recording
            .messages
            .ends_with("missing/trace: no such file or directory\n")
    );
}

#[test]
fn a_heap_with_a_sink_writes_no_file() {
    let program = || {
        OURS.record_to(|_| {});
        churn(&OURS, 1);
    };
    let Some(recording) = record("trace", program) else {
        return;
    };
    assert!(!recording.first().exists());
}
