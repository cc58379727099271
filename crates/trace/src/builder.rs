//! Collects requests and resolves them in batches.
//!
//! With a million live blocks, each free costs two cache misses, which is several times the cost of
//! parsing its line. A batch lets them overlap.

use crate::resolver::Resolver;
use crate::{Cause, Dialect, Limits, Oddity, Request, Trace, Weight};

const BATCH: usize = 128;

pub(crate) struct Builder {
    /// The line that warnings are blamed on.
    pub(crate) line: u64,
    pub(crate) pointer_width: Option<u32>,
    op_count: u64,
    most_operations: u64,
    resolver: Resolver,
    /// Requests not yet resolved, each with its line.
    pending: Vec<(Request, u64)>,
    /// The live total cannot pass this when they are.
    payload_bound: u64,
}

impl Builder {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            line: 0,
            pointer_width: None,
            op_count: 0,
            most_operations: limits.operations.into(),
            resolver: Resolver::default(),
            pending: Vec::with_capacity(BATCH),
            payload_bound: 0,
        }
    }

    pub(crate) fn op_count(&self) -> u64 {
        self.op_count
    }

    #[inline]
    pub(crate) fn apply(&mut self, request: Request) -> Result<(), Cause> {
        self.count()?;
        self.apply_counted(request, self.line)
    }

    /// Takes a request of an earlier line, for which [`count`](Self::count) was called then.
    #[inline]
    pub(crate) fn apply_counted(&mut self, request: Request, line: u64) -> Result<(), Cause> {
        self.pending.push((request, line));
        self.payload_bound = self.payload_bound.saturating_add(request.growth());
        // A request that may overflow the total is resolved at once, for the error to have its line.
        if self.pending.len() == BATCH || self.payload_bound == u64::MAX {
            self.resolve()?;
        }
        Ok(())
    }

    pub(crate) fn free_null(&mut self) -> Result<(), Cause> {
        self.count()?;
        self.resolve()?;
        self.resolver.count_idle()
    }

    pub(crate) fn warn(&mut self, oddity: Oddity) {
        self.warn_at(self.line, oddity);
    }

    pub(crate) fn warn_at(&mut self, line: u64, oddity: Oddity) {
        self.resolver.warn_at(line, oddity);
    }

    pub(crate) fn finish(
        mut self,
        name: &str,
        dialect: Dialect,
        weight: Weight,
    ) -> Result<Trace, Cause> {
        self.resolve()?;
        Ok(Trace {
            pointer_width: self.pointer_width,
            ..self.resolver.finish(name, dialect, weight)
        })
    }

    #[inline]
    pub(crate) fn count(&mut self) -> Result<(), Cause> {
        if self.op_count == self.most_operations {
            return Err(Cause::TooManyOperations(self.most_operations));
        }
        self.op_count += 1;
        Ok(())
    }

    fn resolve(&mut self) -> Result<(), Cause> {
        self.resolver
            .prefetch(self.pending.iter().map(|&(request, _)| request));
        for (request, line) in self.pending.drain(..) {
            self.resolver.line = line;
            self.resolver.apply(request)?;
        }
        self.payload_bound = self.resolver.payload();
        Ok(())
    }
}
