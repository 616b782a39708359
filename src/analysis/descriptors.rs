//! Examples of Trac descriptors.

use crate::index::glob::{Budget, Pattern, classes};
use crate::model::{Part, Place, limits};
use crate::trac::descriptor;

/// The budget for one example: a small share, since a file may need one for each section.
const EXAMPLE_STEPS: usize = limits::ANALYSIS_STEPS / 1000;

/// Every descriptor that a request can have: an id may hold any character.
pub fn universe() -> Pattern {
    Pattern::python("?*:*@?*")
}

/// A resource whose descriptor is this text of the universe.
pub fn as_one_part(text: &str) -> Part<'_> {
    let colon = text.match_indices(':').map(|(at, _)| at).find(|&at| at > 0).unwrap_or(0);
    let at = text.rmatch_indices('@').map(|(at, _)| at).find(|at| at + 1 < text.len()).unwrap_or(0);
    Part { realm: text.get(..colon), id: text.get(colon + 1..at), version: text.get(at + 1..) }
}

/// Whether a request with this text asks for just this descriptor. Any other needs its parts.
pub fn is_normal(text: &str) -> bool {
    descriptor::text(Place::Text(text.as_bytes())).is_ok_and(|normal| normal == text)
}

/// The example as a person would write it, with an id and `@*`, where that `matches` alike.
pub fn tidy<T: PartialEq>(example: &str, matches: impl Fn(&str) -> T) -> String {
    let filled = example.replace("@/", "@*/").replace(":@", ":x@").replace("/@", "/x@");
    let wanted = matches(example);
    for text in [filled.as_str(), &example.replace("@/", "@*/"), example] {
        let stem = text.rsplit_once('@').map_or(text, |(stem, _)| stem);
        let mut tries = [format!("{stem}@*"), text.into(), format!("{text}@*")].into_iter();
        if let Some(text) = tries.find(|text| is_normal(text) && matches(text) == wanted) {
            return text;
        }
    }
    example.into()
}

/// A descriptor that the pattern matches, with the filler for each wildcard if it can be.
pub fn example(pattern: &Pattern) -> Option<String> {
    let universe = universe();
    let filled = pattern.example().filter(|text| universe.matches(text));
    filled.and_then(|text| String::from_utf8(text).ok()).or_else(|| {
        let found = classes(&[&universe, pattern], false, |id| id == 1, &mut Budget(EXAMPLE_STEPS));
        Some(found.ok()?.pop()?.example)
    })
}
