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
    /// With no shared library at all, not even glibc.
    Standalone,
}

/// A compiled C program.
pub(crate) struct Program(PathBuf, Linkage);

impl Program {
    pub(crate) fn compile(name: &str, linkage: Linkage) -> Self {
        Self::compile_with(name, linkage, &[])
    }

    pub(crate) fn compile_with(name: &str, linkage: Linkage, libraries: &[&Path]) -> Self {
        let archive = BUILT.join("libtagheap_malloc.a");
        let mut inputs = match linkage {
            Linkage::Preloaded => vec![],
            Linkage::Static => vec![Path::new("-Wl,-u,malloc"), &archive],
            Linkage::Standalone => vec![Path::new("-static"), &archive],
        };
        inputs.extend(libraries);
        Self(cc(name, &format!("{linkage:?}"), &inputs), linkage)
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

/// The part of a source that is for `-DLIBRARY`, as a shared library.
pub(crate) fn library(name: &str) -> PathBuf {
    let flags = ["-DLIBRARY", "-shared", "-fPIC"].map(Path::new);
    cc(name, "library.so", &flags)
}

fn cc(name: &str, variant: &str, arguments: &[&Path]) -> PathBuf {
    let path = Path::new(SCRATCH).join(format!("malloc-{name}-{variant}"));
    // Another run of the tests may be using the old one.
    let fresh = path.with_extension(std::process::id().to_string());
    let source = format!("tests/c/{name}.c");
    let mut cc = Command::new("cc");
    cc.args(["-fno-builtin", "-w", "-pthread", &source, "-o"]);
    succeed(cc.arg(&fresh).args(arguments).arg("-ldl"));
    fs::rename(fresh, &path).unwrap();
    path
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
