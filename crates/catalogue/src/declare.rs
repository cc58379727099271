//! Turns the lines of the list into types, tables and a macro.

/// Each line is `Type "name" Family caller: design, "about";`. The design calls its layout `L`.
///
/// `caller` is `any`, or `sized` for a design that needs a block's layout back, which C cannot give.
/// With `any`, the design on `Wide16` aligns each block to 16 and gives it room for two words.
/// After the text, `lab: [at 8, at 16]` and `aliases: [global, arena]` name designs that are not just
/// the first on the usual layouts. A design made of pointer-sized words adds `scaled: model`, its
/// [`Narrow`](crate::Strategy::Narrow).
macro_rules! declare {
    ($d:tt $(
        $entry:ident $name:literal $family:ident $caller:ident: $design:ty, $about:literal
        $(, lab: [$at8:ty, $at16:ty])?
        $(, aliases: [$global:ty, $arena:ty])?
        $(, scaled: $narrow:ty)?;
    )*) => {
        $(
            #[doc = concat!("`", $name, "`: ", $about, ".")]
            #[derive(Debug)]
            #[non_exhaustive]
            pub struct $entry;

            impl crate::strategy::Listed for $entry {}

            impl crate::Strategy for $entry {
                const NAME: &'static str = $name;
                const ABOUT: &'static str = $about;
                const FAMILY: crate::Family = crate::Family::$family;
                type On<L: tagheap_core::BlockLayout> = $design;
                type At8 = declare!(@type $($at8,)? Compact8);
                type At16 = declare!(@type $($at16,)? Compact16);
                type Global = declare!(@type $($global,)? GlobalLayout);
                type Arena = declare!(@type $($arena,)? ArenaLayout);
                type Narrow = declare!(@narrow $($narrow)?);
                const NARROW_SCALE: usize = declare!(@scale $($narrow)?);
            }

            const _: () = assert!(
                <<$entry as crate::Strategy>::Arena as tagheap_core::design::Design>::NEEDS_LAYOUT
                    == declare!(@sized $caller),
                concat!($name, ": `sized` marks exactly the designs that need a block's layout"),
            );
        )*

        /// Each name, and whether it is offered in C.
        pub(crate) const NAMES: &[(&str, bool)] = &[$(($name, !declare!(@sized $caller))),*];

        pub(crate) fn visits<V: crate::Visitor>() -> [crate::strategy::Visit<V>; NAMES.len()] {
            [$(V::visit::<$entry>),*]
        }

        /// A visitor for C does not compile for a design that needs the layout, so it is not named.
        pub(crate) fn visits_in_c<V: crate::Visitor>() -> [Option<crate::strategy::Visit<V>>; NAMES.len()] {
            [$(declare!(@in_c $caller V::visit::<$entry>)),*]
        }

        /// Calls a macro with the whole list, as `"name" Family => Type, ..`, for what a [`Visitor`]
        /// cannot do, such as declaring a `static` for each.
        ///
        /// [`Visitor`]: crate::Visitor
        #[macro_export]
        macro_rules! strategies {
            ($d($d then:tt)*) => {
                $d($d then)*! { $($name $family => tagheap_catalogue::list::$entry,)* }
            };
        }
    };
    (@type $usual:ident) => { Self::On<tagheap_core::layout::$usual> };
    (@type $named:ty, $usual:ident) => { $named };
    (@narrow) => { Self::At8 };
    (@narrow $named:ty) => { $named };
    (@scale) => { 1 };
    (@scale $named:ty) => { size_of::<usize>() / 4 };
    (@sized sized) => { true };
    (@sized any) => { false };
    (@in_c sized $visit:expr) => { None };
    (@in_c any $visit:expr) => { Some($visit) };
}

pub(crate) use declare;
