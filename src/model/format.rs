//! The kinds of file.

/// The language of a policy file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A Subversion access file.
    Svn,
    /// A file for Trac's `AuthzPolicy`, usually `authzpolicy.conf`.
    Trac,
    /// `trac.ini`: Trac's whole chain of policies, with the files that it names.
    TracIni,
    /// A Subversion access file as Trac's `AuthzSourcePolicy` reads it.
    TracSource,
}
