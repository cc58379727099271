//! Telling [`Reserved`] from other sources at compile time, so that the code for it costs them nothing.

use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ptr;

use super::{Reserved, Source};

/// Proof that `S` is [`Reserved`]. A source that wraps one cannot pass it on.
#[derive(Debug)]
pub struct IsReserved<S: ?Sized>(PhantomData<*mut S>);

impl IsReserved<Reserved> {
    pub(super) const PROOF: Self = Self(PhantomData);
}

impl Reserved {
    #[inline(always)]
    pub(crate) const fn of<S: Source>(source: &S) -> Option<&Self> {
        match S::IS_RESERVED {
            // SAFETY: the two types are one.
            Some(_) => Some(unsafe { &*ptr::from_ref(source).cast() }),
            None => None,
        }
    }

    #[inline(always)]
    pub(crate) const fn of_mut<S: Source>(source: &mut S) -> Option<&mut Self> {
        match S::IS_RESERVED {
            // SAFETY: the two types are one.
            Some(_) => Some(unsafe { &mut *ptr::from_mut(source).cast() }),
            None => None,
        }
    }

    pub(crate) fn into_source<S: Source>(self) -> Option<S> {
        S::IS_RESERVED?;
        // SAFETY: the two types are one, and the original is not dropped.
        Some(unsafe { ptr::from_ref(&ManuallyDrop::new(self)).cast::<S>().read() })
    }
}
