//! What the `extended` setting adds to `AuthzPolicy` files. `docs/compatibility.md` describes it.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::sections::item;
use crate::index::groups::{Definition, Member};
use crate::model::Naming;

/// Makes a member that names another group that group, also without an `@`.
pub fn nest(definitions: &mut [Definition<'_>], naming: &Naming) {
    let groups: HashSet<_> = definitions.iter().map(|group| naming.group(group.name)).collect();
    for Definition { name: own, members, .. } in definitions {
        for member in members {
            if let Member::User(name) = *member
                && naming.group(name) != naming.group(own)
                && groups.contains(&naming.group(name))
            {
                *member = Member::Group(name);
            }
        }
    }
}

/// The groups of a file, as lists of actions.
pub struct PermissionGroups<'a> {
    by_key: HashMap<Cow<'a, str>, &'a [Member<'a>]>,
    naming: &'a Naming,
}

impl<'a> PermissionGroups<'a> {
    /// An action is never taken for a group of the same name.
    pub fn new(
        definitions: &'a [Definition<'a>],
        naming: &'a Naming,
        is_action: impl Fn(&str) -> bool,
    ) -> Self {
        let groups = definitions.iter().filter(|group| !is_action(group.name));
        let by_key = groups.map(|group| (naming.group(group.name), &group.members[..])).collect();
        Self { by_key, naming }
    }

    /// The actions of a list in order, each with whether it is granted. What stands behind a `!`
    /// at any level is denied. `steps` counts the work.
    pub fn expand(
        &self,
        items: impl Iterator<Item = &'a str>,
        is_action: impl Fn(&str) -> bool,
        steps: &mut usize,
    ) -> Vec<(&'a str, bool)> {
        let mut pending: Vec<_> = items.map(item).collect();
        pending.reverse();
        // The first item that covers an action decides, so a group adds nothing a second time.
        let (mut expanded, mut seen) = (Vec::new(), HashSet::default());
        while let Some((name, granted)) = pending.pop() {
            *steps += 1;
            let key = self.naming.group(name.strip_prefix('@').unwrap_or(name));
            match self.by_key.get_key_value(&*key).filter(|_| !is_action(name)) {
                None => expanded.push((name, granted)),
                Some((group, members)) if seen.insert(group) => {
                    let members = members.iter().rev().map(|member| item(member.name()));
                    pending.extend(members.map(|(name, own)| (name, own && granted)));
                }
                Some(_) => {}
            }
        }
        expanded
    }
}

/// A section's name, with the two spellings of an attachment that Trac documents made to match.
pub fn respell(section: &str) -> Cow<'_, str> {
    let Some((parent, last)) = section.rsplit_once('@') else { return section.into() };
    let Some((version, rest)) = last.split_once("/attachment") else { return section.into() };
    match rest.strip_prefix(['/', ':']) {
        Some(name) => format!("{parent}@{version}/attachment:{name}@*").into(),
        None => section.into(),
    }
}
