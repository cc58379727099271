//! The process's environment, also before the C library has set it up.

use core::ffi::{CStr, c_char};

use tagheap_core::record::file::each_string;

use crate::text::Path;

/// A null-terminated array of `NAME=VALUE` strings.
pub(crate) type Entries = *mut *const c_char;

unsafe extern "C" {
    static mut environ: Entries;
}

/// The variables. Where there is no array yet, they are read from `/proc`.
#[derive(Clone, Copy)]
pub(crate) struct Environment(Entries);

impl Environment {
    /// The C library's environment, or else `initial`.
    ///
    /// # Safety
    ///
    /// `initial` is null or what a constructor was given. Nothing changes the variables meanwhile.
    pub(crate) unsafe fn current_or(initial: Entries) -> Self {
        // SAFETY: nothing changes it meanwhile.
        let current = unsafe { environ };
        Self(if current.is_null() { initial } else { current })
    }

    /// The value of a variable, unless it is empty. A set-user-ID program sees none: whoever
    /// starts it must not choose a file for it to write.
    pub(crate) fn get(self, name: &str) -> Option<Path> {
        // SAFETY: it only reads the auxiliary vector.
        if unsafe { libc::getauxval(libc::AT_SECURE) } != 0 {
            return None;
        }
        let mut found = None;
        let mut consider = |entry: &[u8]| {
            if let (None, Some(value)) = (&found, value_of(entry, name)) {
                found = Some(Path::of(value));
            }
        };
        if self.0.is_null() {
            each_string(c"/proc/self/environ", consider);
        } else {
            self.each_entry(|_, entry| consider(entry));
        }
        found.filter(|value| !value.as_bytes().is_empty())
    }

    /// Puts `entry` in the place of every variable called `name`. `setenv` would allocate, and a
    /// new array would not reach the `envp` of `main`.
    pub(crate) fn replace(self, name: &str, entry: &'static CStr) {
        self.each_entry(|place, old| {
            if value_of(old, name).is_some() {
                // SAFETY: the array is writable, and the string lives for ever.
                unsafe { place.write(entry.as_ptr()) };
            }
        });
    }

    fn each_entry(self, mut visit: impl FnMut(Entries, &[u8])) {
        let mut place = self.0;
        // SAFETY: an array that is not null holds C strings, and then a null.
        unsafe {
            while !place.is_null() && !place.read().is_null() {
                visit(place, CStr::from_ptr(place.read()).to_bytes());
                place = place.add(1);
            }
        }
    }
}

fn value_of<'a>(entry: &'a [u8], name: &str) -> Option<&'a [u8]> {
    entry.strip_prefix(name.as_bytes())?.strip_prefix(b"=")
}
