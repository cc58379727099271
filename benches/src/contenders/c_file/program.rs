//! A C file, built with the driver at one pointer width.

use std::ffi::{OsStr, OsString};
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use tempfile::TempDir;

use super::compiler::{BuildError, Compiler, Width, output_of};
use super::outline::Outline;
use super::support;

/// The C that the courses' compilers took, whatever today's would assume. These files all read
/// memory through pointers of several types.
const DIALECT: [&str; 3] = ["-std=gnu17", "-fno-strict-aliasing", "-DDRIVER"];
/// Warnings would bury the errors, and newer compilers have promoted these four.
const LENIENCE: [&str; 5] = [
    "-w",
    "-Wno-implicit-function-declaration",
    "-Wno-implicit-int",
    "-Wno-int-conversion",
    "-Wno-incompatible-pointer-types",
];
/// Position-independent code is slow with 32 bits, and would be loaded where the heap goes.
const FIXED_ADDRESSES: &[&str] = if cfg!(target_os = "linux") {
    &["-fno-pie", "-no-pie"]
} else {
    &[]
};

/// Whose `mm.h` and `memlib.h` a file gets if the course's lie beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Headers {
    /// Students add to them, so they go first.
    Theirs,
    Ours,
}

#[derive(Debug)]
pub(crate) struct Program {
    /// Absolute, so that no compiler takes it for an option.
    source: PathBuf,
    compiler: Compiler,
    width: Width,
    headers: Headers,
    outline: Outline,
    state_bytes: usize,
    /// Holds the executable, and the files of each run.
    folder: TempDir,
}

impl Program {
    pub(crate) fn build(
        source: &Path,
        compiler: &Compiler,
        width: Width,
    ) -> Result<Self, BuildError> {
        let mut program = Self {
            source: path::absolute(source)?,
            compiler: compiler.clone(),
            width,
            headers: Headers::Theirs,
            outline: Outline::default(),
            state_bytes: 0,
            folder: tempfile::Builder::new().prefix("tagheap-").tempdir()?,
        };
        if width != Width::NATIVE && !compiler.supports(width, program.folder())? {
            return Err(BuildError::NoSuchWidth(width));
        }
        match program.compile() {
            Err(error @ BuildError::Rejected(_)) if program.has_course_headers() => {
                program.headers = Headers::Ours;
                program.compile().map_err(|_| error)?;
            }
            outcome => outcome?,
        }
        program.link()?;
        program.state_bytes = program.measure_globals();
        Ok(program)
    }

    pub(crate) fn width(&self) -> Width {
        self.width
    }

    /// The same file at the other width.
    pub(crate) fn sibling(&self) -> Result<Self, BuildError> {
        Self::build(&self.source, &self.compiler, self.width.other())
    }

    /// Whether it is written for the drivers from 2016 on, which align to 16.
    pub(crate) fn is_from_2016(&self) -> bool {
        self.outline.init_returns_bool()
    }

    /// The name of its heap checker, if it has one that can be called.
    pub(crate) fn checker(&self) -> Option<&str> {
        self.outline.checker().map(|checker| &*checker.name)
    }

    pub(crate) fn state_bytes(&self) -> usize {
        self.state_bytes
    }

    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(super) fn driver(&self) -> Command {
        Command::new(self.folder().join("driver"))
    }

    /// Puts our sources in `folder`, and returns the command that builds the file with them there,
    /// for a debugger. Its many options go in a file, to leave it short enough to read.
    pub(crate) fn debug_build(&self, folder: &Path, output: &Path) -> io::Result<Command> {
        support::write(folder, &self.outline)?;
        let mut whole = self.file_command(folder)?;
        whole.args(["-g", "-O0"]).arg(folder.join("driver.c"));
        whole.args(["-lm", "-o"]).arg(output);

        let mut short = self.compiler.command(self.width);
        let options = whole.get_args().skip(short.get_args().len());
        let path = folder.join("options");
        fs::write(&path, options.flat_map(response_line).collect::<Vec<_>>())?;
        let mut argument = OsString::from("@");
        argument.push(path);
        short.arg(argument);
        Ok(short)
    }

    fn beside(&self) -> &Path {
        self.source.parent().unwrap_or(&self.source)
    }

    fn has_course_headers(&self) -> bool {
        let names = ["mm.h", "memlib.h", "config.h", "contracts.h"];
        names.iter().any(|name| self.beside().join(name).exists())
    }

    /// The compiler with the file, and with the headers that are in `folder`.
    fn file_command(&self, folder: &Path) -> io::Result<Command> {
        let mut command = self.compiler.command(self.width);
        command.args(DIALECT).args(LENIENCE).args(self.mending());
        command.arg("-I").arg(folder);
        let mut source = self.source.clone();
        if self.headers == Headers::Ours {
            // A quoted name is always sought beside the file first, so only a copy can avoid them.
            source = folder.join("yours.c");
            fs::copy(&self.source, &source)?;
            command.arg("-I").arg(self.beside());
        }
        command.args(&self.compiler.flags).args(["-x", "c"]);
        command.arg(source).args(["-x", "none"]);
        Ok(command)
    }

    /// The flags that only some files need.
    fn mending(&self) -> Vec<String> {
        let defines = |name| self.outline.function(name).is_some();
        let mut flags = Vec::new();
        if self.outline.has_plain_inline() {
            flags.push("-fgnu89-inline".to_owned());
        }
        if defines("main") {
            flags.push("-Dmain=tagheap_unused_main".to_owned());
        }
        // Some courses do this renaming in their header.
        if defines("malloc") && !defines("mm_malloc") {
            let names = ["malloc", "free", "realloc", "calloc"];
            flags.extend(names.map(|name| format!("-D{name}=mm_{name}")));
        }
        flags
    }

    fn compile(&mut self) -> Result<(), BuildError> {
        self.outline = Outline::default();
        support::write(self.folder(), &self.outline)?;
        let preprocessed = output_of(self.file_command(self.folder())?.arg("-E"))?;
        self.outline = Outline::read(&preprocessed);
        support::write(self.folder(), &self.outline)?;

        let mut command = self.file_command(self.folder())?;
        let mut flags = self.compiler.flags.iter();
        if !flags.any(|flag| flag.starts_with("-O")) {
            command.arg("-O2");
        }
        command.args(FIXED_ADDRESSES).args(["-c", "-o"]);
        output_of(command.arg(self.folder().join("mm.o"))).map(drop)
    }

    fn link(&self) -> Result<(), BuildError> {
        let file = |name| OsString::from(self.folder().join(name));
        let mut command = self.compiler.command(self.width);
        command.args(DIALECT).args(FIXED_ADDRESSES);
        command.args(["-O2", "-w", "-c"]).arg(file("driver.c"));
        output_of(command.arg("-o").arg(file("driver.o")))?;

        let mut command = self.compiler.command(self.width);
        command.args(FIXED_ADDRESSES);
        command.args(["driver.o", "mm.o"].map(file));
        command.args(&self.compiler.flags).args(["-lm", "-o"]);
        let linked = output_of(command.arg(file("driver")));
        linked.map(drop).map_err(|error| {
            let lacks = |name: &&str| {
                let names = [*name, name.trim_start_matches("mm_")];
                names
                    .iter()
                    .all(|name| self.outline.function(name).is_none())
            };
            let mut required = ["mm_init", "mm_malloc", "mm_free"].into_iter();
            required.find(lacks).map_or(error, BuildError::Lacks)
        })
    }

    /// Its writable globals, less `team` and one pointer: a strategy is not charged for knowing
    /// where its heap starts either. `nm` comes with the linker.
    fn measure_globals(&self) -> usize {
        let mut command = Command::new("nm");
        command.args(["-P", "-t", "d"]);
        let symbols = output_of(command.arg(self.folder().join("mm.o"))).unwrap_or_default();
        let size = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [name, kind, _, size] if name != "team" && "bBdDCsSgG".contains(kind) => {
                size.parse::<usize>().ok()
            }
            _ => None,
        };
        let pointer = if self.width == Width::Bits32 { 4 } else { 8 };
        let total: usize = symbols.lines().filter_map(size).sum();
        total.saturating_sub(pointer)
    }
}

/// An argument as it stands in a compiler's `@file`.
fn response_line(argument: &OsStr) -> Vec<u8> {
    let escaped = |&byte: &u8| {
        let is_special = b"\\'\"".contains(&byte) || byte <= b' ';
        is_special.then_some(b'\\').into_iter().chain([byte])
    };
    let bytes = argument.as_encoded_bytes().iter().flat_map(escaped);
    bytes.chain([b'\n']).collect()
}
