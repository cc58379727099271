use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;
use std::{env, fs};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

/// Cargo builds no C library for a test unasked. `TAGHEAP_TEST_PROFILE` names another profile to test.
static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
    let profile = env::var("TAGHEAP_TEST_PROFILE").unwrap_or("dev".into());
    let target = Path::new(SCRATCH).parent().unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    succeed(
        cargo
            .args(["build", "--profile", &profile, "--target-dir"])
            .arg(target),
    );
    target.join(if profile == "dev" { "debug" } else { &profile })
});

#[derive(Clone, Copy, Debug)]
pub(crate) enum Linkage {
    Preloaded,
    Static,
}

/// A compiled C program.
pub(crate) struct Program(PathBuf, Linkage);

impl Program {
    pub(crate) fn compile(name: &str, linkage: Linkage) -> Self {
        let path = Path::new(SCRATCH).join(format!("malloc-{name}-{linkage:?}"));
        // Another run of the tests may be using the old one.
        let fresh = path.with_extension(std::process::id().to_string());
        let mut cc = Command::new("cc");
        cc.args([
            "-fno-builtin",
            "-w",
            "-pthread",
            &format!("tests/c/{name}.c"),
            "-o",
        ])
        .arg(&fresh);
        if let Linkage::Static = linkage {
            cc.arg(BUILT.join("libtagheap_malloc.a"));
        }
        succeed(cc.arg("-ldl"));
        fs::rename(fresh, &path).unwrap();
        Self(path, linkage)
    }

    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(&self.0);
        command.env_clear();
        if let Linkage::Preloaded = self.1 {
            command.env("LD_PRELOAD", BUILT.join("libtagheap_malloc.so"));
        }
        command
    }
}

pub(crate) fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}\n{}",
        output.status,
        stderr(&output)
    );
    output
}

pub(crate) fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// The only line on standard error, without its prefix.
pub(crate) fn message(output: &Output) -> String {
    let text = stderr(output);
    assert_eq!(text.lines().count(), 1, "{text:?}");
    text.strip_prefix("tagheap: ")
        .expect(&text)
        .trim_end()
        .to_owned()
}

/// Every strategy, as the library itself lists them.
pub(crate) fn strategies(program: &Program) -> Vec<String> {
    let output = program
        .command()
        .env("TAGHEAP_STRATEGY", "no\nsuch")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    let message = message(&output);
    let known = message.strip_prefix(r#"unknown TAGHEAP_STRATEGY "no\nsuch"; the known ones are "#);
    known
        .expect(&message)
        .split(", ")
        .map(String::from)
        .collect()
}
