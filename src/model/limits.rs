//! Bounds on input, far above real use. `docs/compatibility.md` lists them.

/// Of any one file.
pub const FILE_BYTES: usize = 64 << 20;
pub const SECTION_NAME_BYTES: usize = 4 << 10;
pub const RULE_SEGMENTS: usize = 256;
/// Path segments, or wildcard and literal pieces, in all section names of a file.
pub const FILE_SEGMENTS: usize = 4_000_000;
pub const FILE_ENTRIES: usize = 4_000_000;
pub const GROUP_DEPTH: u32 = 10_000;
/// Steps spent on flattening nested groups. A tree of groups takes one step for each.
pub const GROUP_STEPS: usize = 16_000_000;
pub const ACTIONS: usize = 4096;
pub const INHERITED_FILES: usize = 32;

pub const RESOURCE_BYTES: usize = 16 << 10;
pub const NAME_BYTES: usize = 4 << 10;
/// Of matching patterns for one check. A step is about a nanosecond.
pub const CHECK_STEPS: usize = 100_000_000;
/// What each path of a changeset adds to that.
pub const CHANGED_PATH_STEPS: usize = 10_000;
/// Ways in which a back end may read one path.
pub const READINGS: usize = 64;
/// Entries on disk that are looked at for one folder or listing.
pub const FOLDER_ENTRIES: usize = 100_000;
/// Of checks that policies in a chain make for one request.
pub const CHECK_DEPTH: usize = 32;
pub const SECONDARY_CHECKS: usize = 10_000;

/// Of the search through classes of resources in `diff` and `lint`. A step is about a nanosecond.
pub const ANALYSIS_STEPS: usize = u32::MAX as usize;
/// Of the comparison with libsvn for the warnings of a file that has wildcards.
pub const LOAD_COMPARISON_STEPS: usize = 5_000_000;

pub const ERRORS: usize = 100;
pub const WARNINGS: usize = 1000;
/// Of those, for slips of typing. The search for them stops there.
pub const SLIP_WARNINGS: usize = 20;
