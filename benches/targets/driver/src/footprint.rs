//! Code and state size.

use crate::Result;
use crate::allocators::Allocator;
use crate::device::{Profile, Program, Target};
use crate::table::{markdown, optional, row};

/// Built for size, the first must not be larger than the second.
pub(crate) const QUICK: [&str; 2] = ["tlsf", "dlmalloc"];

/// Weighs allocators against the same program with none.
pub(crate) struct Scales {
    target: Target,
    profile: Profile,
    tare: u64,
}

impl Scales {
    pub(crate) fn new(target: Target, profile: Profile) -> Result<Self> {
        let tare = Program::build("footprint", target, profile, ["none"])?.bytes()?;
        Ok(Self {
            target,
            profile,
            tare,
        })
    }

    pub(crate) fn code(&self, allocator: Allocator) -> Result<Option<u64>> {
        Ok(self.code_and_state(allocator)?.map(|(code, _)| code))
    }

    /// The program is run, so one that does not work has no size.
    fn code_and_state(&self, allocator: Allocator) -> Result<Option<(u64, u64)>> {
        if !allocator.runs_on(self.target) {
            return Ok(None);
        }
        let program = Program::build("footprint", self.target, self.profile, [allocator.name])?;
        let state = program.run(None)?.trim().parse()?;
        Ok(Some((program.bytes()? - self.tare, state)))
    }
}

pub(crate) fn report(allocators: &[Allocator], quick: bool) -> Result<()> {
    let profiles = &[Profile::Size, Profile::Speed][..if quick { 1 } else { 2 }];
    let mut rows = vec![row("Allocator", [""; 0])];
    rows.extend(
        allocators
            .iter()
            .map(|allocator| row(allocator.name, [""; 0])),
    );
    let mut outgrown = Ok(());
    for (target, title) in [
        (Target::CortexM, "Cortex-M3"),
        (Target::Wasm, "WebAssembly"),
    ] {
        rows[0].extend([format!("{title} code"), format!("{title} state")]);
        let mut sizes = Vec::new();
        for &profile in profiles {
            let scales = Scales::new(target, profile)?;
            let weighed = allocators
                .iter()
                .map(|&allocator| scales.code_and_state(allocator));
            let weighed = weighed.collect::<Result<Vec<_>>>()?;
            let of = |name| weighed[allocators.iter().position(|one| one.name == name)?];
            if let [Some((ours, _)), Some((theirs, _))] = QUICK.map(of)
                && profile == Profile::Size
                && ours > theirs
            {
                outgrown = Err(format!("tlsf is larger than dlmalloc on {title}").into());
            }
            sizes.push(weighed);
        }
        for (index, row) in rows[1..].iter_mut().enumerate() {
            let (code, state) = sizes[0][index].unzip();
            let for_speed = sizes.get(1).and_then(|sizes| sizes[index]);
            let for_speed = for_speed.map_or(String::new(), |(code, _)| format!(" ({code})"));
            row.extend([optional(code) + &for_speed, optional(state)]);
        }
    }
    print!("{}", markdown(&rows));
    outgrown
}
