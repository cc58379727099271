//! A named allocator that can be built afresh for each replay.

use std::mem::MaybeUninit;
use std::sync::Arc;

use serde::Serialize;
use tagheap_core::Heap;
use tagheap_core::design::Design;
use tagheap_core::source::Slice;

use crate::contenders::adapters::sizeless::Sizeless;
use crate::contenders::allocator::{Allocator, Build};
use crate::contenders::c_file::playback::Playback;
use crate::contenders::c_file::program::Program;
use crate::input::workload::{Align, Workload};

/// Where a contender comes from, and so which figures it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    /// One of ours, in the arena.
    Strategy,
    /// Another project's allocator, in the arena.
    ArenaPeer,
    /// An allocator that gets its memory from the system, and has no utilization.
    SystemPeer,
    /// The user's own `mm.c`, in a process of its own.
    CFile,
}

/// Where a contender stands in a table, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Group {
    /// Not in the catalogue.
    Yours,
    Ours,
    Textbook,
    Peer,
    /// It never reuses memory, and so only shows how fast an allocator could be.
    Limit,
}

/// After a strategy's name, this asks for the layout of its `Global`.
const GLOBAL: &str = ":global";

/// This asks for it as C calls it.
const FROM_C: &str = ":c";

fn build<'m, D: Design + 'static>(
    memory: &'m mut [MaybeUninit<u8>],
    _: Workload<'_>,
) -> Option<Box<dyn Allocator + 'm>> {
    Some(Box::new(Heap::<D, _>::new(Slice::new(memory))))
}

#[derive(Clone, Debug)]
enum Engine {
    Built(Build),
    /// A design that is not told the size of a block that comes back.
    Sizeless(Build),
    Compiled(Arc<Program>),
}

/// A strategy or a peer, as a [`Comparison`](crate::Comparison) runs it.
#[derive(Clone, Debug)]
pub struct Contender {
    name: String,
    about: String,
    kind: Kind,
    group: Group,
    engine: Engine,
    /// Builds it in the layout of its `Global`.
    build_global: Option<Build>,
    /// Builds the model of its 32-bit heap, which is so many times as large.
    build_narrow: Option<(Build, usize)>,
    /// Whether it is a design that can do without a block's size.
    serves_c: bool,
}

impl Contender {
    /// A policy, or any other design, of your own: `P8` runs at [`Align::Eight`] and `P16` at
    /// [`Align::Sixteen`]. They are usually one policy over two layouts. `about` is its line in
    /// `tagheap list`.
    pub fn policy<P8: Design + 'static, P16: Design + 'static>(name: &str, about: &str) -> Self {
        let contender = Self::new(name, about, Kind::Strategy, |memory, workload| {
            let source = Slice::new(memory);
            Some(match workload.align {
                Align::Eight => Box::new(Heap::<P8, _>::new(source)),
                Align::Sixteen => Box::new(Heap::<P16, _>::new(source)),
            })
        });
        Self {
            serves_c: !P8::NEEDS_LAYOUT && !P16::NEEDS_LAYOUT,
            ..contender
        }
    }

    /// The name that `--strategy` takes.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn new(name: &str, about: &str, kind: Kind, build: Build) -> Self {
        Self::with_engine(name, about, kind, Engine::Built(build))
    }

    pub(crate) fn c_file(name: &str, program: Program) -> Self {
        let about = format!("your C file, with {}-bit pointers", program.width());
        let engine = Engine::Compiled(Arc::new(program));
        Self::with_engine(name, &about, Kind::CFile, engine)
    }

    fn with_engine(name: &str, about: &str, kind: Kind, engine: Engine) -> Self {
        Self {
            name: name.to_owned(),
            about: about.to_owned(),
            kind,
            group: match kind {
                Kind::ArenaPeer | Kind::SystemPeer => Group::Peer,
                Kind::Strategy | Kind::CFile => Group::Yours,
            },
            engine,
            build_global: None,
            build_narrow: None,
            serves_c: false,
        }
    }

    /// A C file is checked and timed by this. The heap that it builds here can only be observed.
    pub(crate) fn program(&self) -> Option<&Program> {
        match &self.engine {
            Engine::Built(_) | Engine::Sizeless(_) => None,
            Engine::Compiled(program) => Some(program),
        }
    }

    pub(crate) fn in_group(self, group: Group) -> Self {
        Self { group, ..self }
    }

    /// `D` is the design behind its `Global`.
    pub(crate) fn with_global<D: Design + 'static>(self) -> Self {
        Self {
            build_global: Some(build::<D>),
            ..self
        }
    }

    /// `D` places blocks as it does on a 32-bit target, at `scale` times the size.
    pub(crate) fn with_narrow<D: Design + 'static>(self, scale: usize) -> Self {
        Self {
            build_narrow: Some((build::<D>, scale)),
            ..self
        }
    }

    /// What stands for it on a 32-bit target at [`Align::Eight`], and how many times as large that is.
    pub(crate) fn narrow(&self) -> (Self, usize) {
        let mut model = self.clone();
        let Some((build, scale)) = self.build_narrow else {
            return (model, 1);
        };
        model.engine = Engine::Built(build);
        (model, scale)
    }

    /// Itself as C calls it, if it is one of ours that C can.
    pub(crate) fn called_from_c(mut self) -> Self {
        if let (true, Engine::Built(build)) = (self.serves_c, &self.engine) {
            self.engine = Engine::Sizeless(*build);
        }
        self
    }

    /// Itself, and any twins: in the layout of `Global`, and as C calls it.
    pub(crate) fn variants(&self) -> impl Iterator<Item = Self> {
        let twin = |suffix: &str, how: &str, engine| {
            let name = format!("{}{suffix}", self.name);
            let about = format!("{}, {how}", self.name);
            Self::with_engine(&name, &about, self.kind, engine).in_group(self.group)
        };
        let global = (self.build_global)
            .map(|build| twin(GLOBAL, "in the layout of its Global", Engine::Built(build)));
        let from_c = self.serves_c.then(|| {
            let engine = self.clone().called_from_c().engine;
            twin(FROM_C, "with no size given to a free", engine)
        });
        [self.clone()].into_iter().chain(global).chain(from_c)
    }

    /// Whether it is a twin in the layout of `Global`.
    pub(crate) fn is_global(&self) -> bool {
        self.name.ends_with(GLOBAL)
    }

    pub(crate) fn group(&self) -> Group {
        self.group
    }

    pub(crate) fn about(&self) -> &str {
        &self.about
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn uses_arena(&self) -> bool {
        self.kind != Kind::SystemPeer
    }

    pub(crate) fn build<'m>(
        &self,
        memory: &'m mut [MaybeUninit<u8>],
        workload: Workload<'_>,
    ) -> Option<Box<dyn Allocator + 'm>> {
        match &self.engine {
            Engine::Built(build) => build(memory, workload),
            Engine::Sizeless(build) => Some(Box::new(Sizeless(build(memory, workload)?))),
            Engine::Compiled(program) => Some(Box::new(Playback::new(program, memory, workload)?)),
        }
    }
}
