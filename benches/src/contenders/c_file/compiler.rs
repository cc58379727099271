//! The system's C compiler. Every argument reaches it as it is, through no shell.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fmt, fs, io};

/// The size of a pointer in a build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Bits32,
    Bits64,
}

impl Width {
    pub(crate) const NATIVE: Self = if usize::BITS == 32 {
        Self::Bits32
    } else {
        Self::Bits64
    };

    pub(crate) fn other(self) -> Self {
        match self {
            Self::Bits32 => Self::Bits64,
            Self::Bits64 => Self::Bits32,
        }
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bits32 => "32",
            Self::Bits64 => "64",
        })
    }
}

/// Why there is no program.
#[derive(Debug, thiserror::Error)]
pub(crate) enum BuildError {
    #[error(
        "cannot run the C compiler {0:?}: {1}; install one (build-essential on Debian and Ubuntu), or name it in CC"
    )]
    NoCompiler(OsString, io::Error),
    /// With all that the compiler said.
    #[error("it does not compile")]
    Rejected(String),
    #[error("it defines no {0}, so it is not a malloc lab file")]
    Lacks(&'static str),
    #[error(
        "this machine cannot build and run {0}-bit programs (-m{0}); on x86, install gcc-multilib (Debian, Ubuntu), glibc-devel.i686 and libgcc.i686 (Fedora), or lib32-gcc-libs (Arch)"
    )]
    NoSuchWidth(Width),
    #[error("{0}")]
    Io(#[from] io::Error),
}

#[derive(Clone, Debug)]
pub(crate) struct Compiler {
    /// The program, and any arguments that `CC` gives it.
    words: Vec<OsString>,
    /// The user's, for compiling the file and for linking.
    pub(super) flags: Vec<String>,
}

impl Compiler {
    /// The one in `CC`, or else `cc`.
    pub(crate) fn new(flags: Vec<String>) -> Self {
        let named = env::var_os("CC").unwrap_or_default();
        let mut words: Vec<OsString> = match named.to_str() {
            Some(text) if !Path::new(text).is_file() => {
                text.split_whitespace().map(Into::into).collect()
            }
            _ => vec![named],
        };
        if words.is_empty() {
            words.push("cc".into());
        }
        Self { words, flags }
    }

    pub(super) fn command(&self, width: Width) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).stdin(Stdio::null());
        if width != Width::NATIVE {
            command.arg(format!("-m{width}"));
        }
        command
    }

    /// Whether the least of programs builds and runs. Its files go in `folder`.
    pub(super) fn supports(&self, width: Width, folder: &Path) -> io::Result<bool> {
        let (source, program) = (folder.join("least.c"), folder.join("least"));
        fs::write(
            &source,
            "#include <errno.h>\nint main(void) { return 0; }\n",
        )?;
        let mut command = self.command(width);
        command.args([source.as_os_str(), OsStr::new("-o"), program.as_os_str()]);
        Ok(output_of(&mut command).is_ok() && output_of(&mut Command::new(program)).is_ok())
    }
}

/// Runs a step of a build, for what it writes to standard output.
pub(super) fn output_of(command: &mut Command) -> Result<String, BuildError> {
    let output = command
        .output()
        .map_err(|cause| BuildError::NoCompiler(command.get_program().to_owned(), cause))?;
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    if output.status.success() {
        Ok(text(&output.stdout))
    } else {
        Err(BuildError::Rejected(text(&output.stderr)))
    }
}
