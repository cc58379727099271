//! Building a program for a target and running it there, by the functions of `cross.sh`.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Result;
use crate::format::{BOARD_RAM, INSTRUCTION_NANOSECONDS_LOG2};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    CortexM,
    Wasm,
}

impl Target {
    pub(crate) fn triple(self) -> &'static str {
        match self {
            Self::CortexM => "thumbv7m-none-eabi",
            Self::Wasm => "wasm32-unknown-unknown",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Profile {
    #[value(name = "z")]
    Size,
    #[value(name = "3")]
    Speed,
}

impl Profile {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Size => "release",
            Self::Speed => "fast",
        }
    }
}

/// A program that is built. The next build of the same one replaces it.
pub(crate) struct Program {
    target: Target,
    profile: Profile,
    name: &'static str,
}

impl Program {
    pub(crate) fn build<'a>(
        name: &'static str,
        target: Target,
        profile: Profile,
        allocators: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self> {
        let mut cargo = function("cross");
        cargo.args(["rustc", "--quiet", "--bin", name]);
        cargo.args([
            "--target",
            target.triple(),
            "--profile",
            profile.name(),
            "--",
        ]);
        for allocator in allocators {
            cargo.args(["--cfg", &format!("allocator=\"{allocator}\"")]);
        }
        output(cargo, &format!("building {name} for {}", target.triple()))?;
        Ok(Self {
            target,
            profile,
            name,
        })
    }

    /// What it prints.
    pub(crate) fn run(&self, job: Option<&Path>) -> Result<String> {
        let mut run = function("run");
        run.args([self.target.triple(), self.profile.name(), self.name]);
        match (job, self.target) {
            (None, _) => &mut run,
            (Some(job), Target::Wasm) => run.arg(job),
            (Some(job), Target::CortexM) => {
                // In QEMU's options a comma is written twice.
                let (file, at) = (job.to_string_lossy().replace(',', ",,"), BOARD_RAM.start);
                let clock = format!("shift={INSTRUCTION_NANOSECONDS_LOG2},sleep=off");
                let loader = format!("loader,force-raw=on,addr={at},file={file}");
                run.args([
                    "-machine",
                    "mps2-an385",
                    "-icount",
                    &clock,
                    "-device",
                    &loader,
                ])
            }
        };
        output(run, &format!("{} on {}", self.name, self.target.triple()))
    }

    /// The bytes to flash, or to download.
    pub(crate) fn bytes(&self) -> Result<u64> {
        let builds =
            PathBuf::from(env::var_os("CARGO_TARGET_DIR").ok_or("run this by measure.sh")?);
        let path = builds.join(self.target.triple()).join(self.profile.name());
        let path = path.join(self.name);
        if self.target == Target::Wasm {
            return Ok(path.with_extension("wasm").metadata()?.len());
        }
        let mut size = Command::new("size");
        size.arg(path);
        let table = output(size, "size")?;
        let row = table.lines().nth(1).ok_or("`size` printed no sizes")?;
        let text_and_data = row.split_whitespace().take(2);
        text_and_data.map(|bytes| Ok(bytes.parse::<u64>()?)).sum()
    }
}

/// The package that is built for the targets.
pub(crate) fn folder() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn function(name: &str) -> Command {
    let mut bash = Command::new("bash");
    bash.current_dir(folder())
        .args(["-c", "\"$@\"", "bash", name]);
    bash
}

fn output(mut command: Command, what: &str) -> Result<String> {
    let ran = command
        .stdin(Stdio::null())
        .stderr(Stdio::inherit())
        .output();
    let ran = ran.map_err(|error| format!("{what}: {error}"))?;
    let printed = String::from_utf8_lossy(&ran.stdout).into_owned();
    if !ran.status.success() {
        return Err(format!("{what} failed ({})\n{printed}", ran.status).into());
    }
    Ok(printed)
}
