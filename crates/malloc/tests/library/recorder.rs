use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use tagheap_trace::Trace;
use tempfile::TempDir;

use crate::support::{Linkage, Program, message, stderr, succeed};

static RECORDED: LazyLock<Program> =
    LazyLock::new(|| Program::compile("recorded", Linkage::Preloaded));

/// How many calls the `burst` of `recorded.c` makes.
const BURST: usize = 40_000;

struct Recording {
    folder: TempDir,
    output: Output,
}

fn command(program: &Program, folder: &Path, scenario: &str) -> Command {
    let mut command = program.command();
    command
        .arg(scenario)
        .current_dir(folder)
        .env("TAGHEAP_RECORD", "trace");
    command
}

impl Recording {
    fn of(scenario: &str) -> Self {
        Self::on(&RECORDED, scenario)
    }

    fn on(program: &Program, scenario: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let output = command(program, folder.path(), scenario).output().unwrap();
        Self { folder, output }
    }

    /// The program must have ended well, and heard nothing from the recorder.
    fn clean(self) -> Self {
        assert!(
            self.output.status.success() && self.output.stderr.is_empty(),
            "{}",
            stderr(&self.output)
        );
        self
    }

    fn first(&self) -> PathBuf {
        self.folder.path().join("trace")
    }

    /// The calls in each of the other traces.
    fn others(&self) -> Vec<Vec<String>> {
        let paths = fs::read_dir(&self.folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        paths
            .filter(|path| path.extension().is_some())
            .map(|path| calls(&path))
            .collect()
    }
}

/// The calls in a trace, which the reader must accept.
fn calls(path: &Path) -> Vec<String> {
    let trace = Trace::open(path).unwrap();
    assert!(trace.warnings().is_empty(), "{:?}", trace.warnings());
    let text = fs::read_to_string(path).unwrap();
    let lines = text.trim_end_matches('\0').lines().skip(1);
    lines
        .filter(|line| !line.starts_with('#'))
        .map(String::from)
        .collect()
}

#[test]
fn the_trace_has_exactly_the_calls_and_the_peak() {
    let expected = "a 0 100,z 1 150,a 2 128 64,a 3 10 256,r 0 5000,r 2 200 16,f 1,a 4 7 4096,f 3,a 5 1,f 5,a 6 0,f 6,f 0,f 4";
    for program in [&*RECORDED, &Program::compile("recorded", Linkage::Static)] {
        let recording = Recording::on(program, "every-call").clean();
        assert_eq!(calls(&recording.first()).join(","), expected);
        assert_eq!(
            Trace::open(recording.first()).unwrap().peak_payload(),
            5000 + 150 + 200 + 10
        );
        assert!(fs::read(recording.first()).unwrap().ends_with(b"f 4\n"));
        assert!(recording.others().is_empty());
    }
}

#[test]
fn the_command_stays_one_comment_and_an_old_trace_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace");
    fs::write(&path, "a 9 9\n".repeat(5000)).unwrap();
    succeed(command(&RECORDED, folder.path(), "one").args(["it's\na 7 7", "", &"é".repeat(5000)]));
    let text = fs::read(&path).unwrap();
    let text = String::from_utf8_lossy(&text);
    assert!(text.contains(r" one 'it'\''s\na 7 7' '' 'éé") && text.ends_with("\na 0 33\nf 0\n"));
    assert_eq!(Trace::open(path).unwrap().op_count(), 2);
}

#[test]
fn no_way_of_ending_loses_a_call() {
    for ending in ["burst", "crash", "kill", "_exit"] {
        assert_eq!(
            calls(&Recording::of(ending).first()).len(),
            BURST,
            "{ending}"
        );
    }
}

#[test]
fn threads_give_one_consistent_order() {
    let calls = calls(&Recording::of("threads").clean().first());
    let mut live = HashSet::new();
    for call in &calls {
        let id = call.split(' ').nth(1).unwrap();
        let consistent = match &call[..1] {
            "r" => live.contains(id),
            "f" => live.remove(id),
            _ => live.insert(id),
        };
        assert!(consistent, "{call}");
    }
    assert_eq!(
        calls.iter().filter(|call| call.starts_with('r')).count(),
        4 * 5000
    );
    assert!(live.len() <= 5);
}

#[test]
fn a_forked_child_writes_a_trace_of_its_own() {
    for fork in ["fork", "clone"] {
        let recording = Recording::of(fork).clean();
        assert_eq!(calls(&recording.first()), ["a 0 11", "a 1 12", "f 0"]);
        assert_eq!(recording.others(), [["a 0 22", "f 0"]]);
    }
}

#[test]
fn a_program_started_from_another_folder_writes_beside_its_parent() {
    let recording = Recording::of("spawn").clean();
    assert_eq!(calls(&recording.first()), ["a 0 11", "f 0"]);
    assert_eq!(recording.others(), [["a 0 33", "f 0"]]);
}

#[test]
fn a_file_that_is_being_recorded_to_is_not_replaced() {
    assert_eq!(
        Recording::of("same-file").clean().others(),
        [["a 0 33", "f 0"]]
    );
}

#[test]
fn after_exec_the_new_program_has_the_name_and_the_old_trace_is_kept() {
    let recording = Recording::of("exec").clean();
    assert_eq!(calls(&recording.first()), ["a 0 33", "f 0"]);
    assert_eq!(recording.others(), [["a 0 11", "f 0"]]);
}

#[test]
fn closing_descriptors_and_changing_folder_harm_nothing() {
    assert_eq!(
        calls(&Recording::of("surroundings").clean().first()).len(),
        BURST
    );
}

#[test]
fn a_file_put_in_its_place_is_left_alone() {
    let recording = Recording::of("replaced");
    assert!(recording.output.status.success());
    assert!(message(&recording.output).ends_with("something else has changed the file"));
    assert_eq!(fs::read(recording.first()).unwrap(), b"");
}

#[test]
fn running_out_of_room_gives_a_message_and_a_readable_start() {
    let recording = Recording::of("no-room");
    assert!(recording.output.status.success());
    assert!(message(&recording.output).ends_with("/trace: the file size limit is reached"));
    assert!((4000..BURST).contains(&calls(&recording.first()).len()));
    assert!(
        fs::read(recording.first())
            .unwrap()
            .ends_with(b"recording stopped here\n")
    );
}

#[test]
fn an_unusable_path_gives_a_message_and_the_program_runs() {
    let folder = tempfile::tempdir().unwrap();
    succeed(Command::new("mkfifo").arg(folder.path().join("pipe")));
    for (path, cause) in [
        ("missing/trace", "no such file or directory"),
        (".", "it is not a regular file"),
        ("pipe", "it is not a regular file"),
        (&"n".repeat(300), "the name is too long"),
    ] {
        let output =
            succeed(command(&RECORDED, folder.path(), "burst").env("TAGHEAP_RECORD", path));
        assert!(message(&output).ends_with(&format!("{path}: {cause}")));
    }
}
