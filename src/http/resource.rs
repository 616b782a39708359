//! A Trac resource whose fields come from a URL.

use smallvec::SmallVec;

use super::exchange::Exchange;
use super::identity::Asker;
use crate::model::{Decision, Part, Place, Refusal};
use crate::policy::Policy;
use crate::text::scan;

type Parts<'a> = SmallVec<[Part<'a>; 4]>;

impl Exchange<'_> {
    /// Asks about the resource, and about each other that its URL may stand for.
    pub(super) fn judge_resource<'p>(
        &self,
        policy: &'p Policy,
        asker: Asker<'_>,
    ) -> Result<Decision<'p>, Refusal> {
        let action = self.action.filter(|_| !self.parts.is_empty()).ok_or(Refusal::NoResource)?;
        let decision = decide(policy, asker, action, self.parts)?;
        let others = self.other_ids()?;
        let mut parts = Parts::from(self.parts);
        for id in others.iter().take_while(|_| decision.is_granted()) {
            parts[self.parts.len() - 1].id = Some(scan::text(id)?);
            let other = decide(policy, asker, action, &parts)?;
            if !other.is_granted() {
                return Ok(other);
            }
        }
        Ok(decision)
    }

    /// What the last id would be, had it been taken from another reading of the path.
    fn other_ids(&self) -> Result<Vec<Vec<u8>>, Refusal> {
        let id = self.parts.last().and_then(|part| part.id).unwrap_or_default().as_bytes();
        let path = self.path.unwrap_or_default();
        if !self.traits.has_back_end {
            let of_file = id.strip_suffix(self.path_info).filter(|rest| rest.len() < id.len());
            let of_first_line = memchr::memchr(b'\n', id).map(|end| &id[..end]);
            let ids = of_file.into_iter().chain(of_first_line).filter(|id| !id.is_empty());
            return Ok(ids.map(Vec::from).collect());
        }
        // Where the readings differ before the id, there is no telling which resource is meant.
        let id_in = |reading: &Vec<u8>| {
            let start = path.strip_suffix(id).filter(|_| !id.is_empty())?;
            reading.strip_prefix(start).map(Vec::from)
        };
        self.readings(path)?.iter().map(id_in).collect::<Option<_>>().ok_or(Refusal::Readings)
    }
}

pub fn decide<'p>(
    policy: &'p Policy,
    asker: Asker<'_>,
    action: &[u8],
    parts: &[Part<'_>],
) -> Result<Decision<'p>, Refusal> {
    let is_named = parts.last().ok_or(Refusal::Argument)?.id != Some("");
    if !is_named || !parts.iter().all(is_plain) {
        return Err(Refusal::Ambiguous);
    }
    // A server may take `a/` for `a`, or list what is in it.
    let mut trimmed = Parts::from(parts);
    trimmed.iter_mut().for_each(|part| part.id = part.id.map(|id| id.trim_end_matches('/')));
    let decision = policy.decide(&asker.request(action, Place::Parts(&trimmed)))?;
    if decision.is_granted() && *trimmed != *parts {
        policy.decide(&asker.request(action, Place::Parts(parts)))
    } else {
        Ok(decision)
    }
}

/// Whether no field can pose as further fields of a descriptor, or as another path.
fn is_plain(part: &Part<'_>) -> bool {
    let is_word = |word: &str| !word.contains(['@', ':', '/']);
    let is_name = |name: &str| is_word(name) && !matches!(name, "" | "." | "..");
    let is_id =
        |id: &str| id.is_empty() || id.strip_suffix('/').unwrap_or(id).split('/').all(is_name);
    part.realm.is_some_and(is_name) && part.id.is_none_or(is_id) && part.version.is_none_or(is_word)
}
