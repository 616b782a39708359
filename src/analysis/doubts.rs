//! What may make the answer to a typed Trac question differ from the site's own.

use crate::model::{Format, Part, Place, Request, printable, short};
use crate::policy::{Engine, Policy};
use crate::trac::actions::Undefined;
use crate::trac::descriptor;

/// The realms that Trac puts below another.
const CHILD_REALMS: [&str; 4] = ["attachment", "changeset", "comment", "source"];

/// If a typed descriptor can be read two ways: the cause, with the spelling that has one reading.
pub fn ambiguity(policy: &Policy, text: &str) -> Option<String> {
    let is_plain_file = match policy.format() {
        Format::Svn => return None,
        format => format == Format::Trac,
    };
    // Patterns see only the descriptor's text, and `diff` gives its examples in this form.
    if is_plain_file && super::descriptors::is_normal(text) {
        return None;
    }
    let parts = descriptor::parts(Place::Text(text.as_bytes())).ok()?;
    let mut spelling = text.to_owned();
    for part in &parts {
        if let Some((id, parted)) = part.id.zip(with_levels_parted(part)) {
            let realm = part.realm.unwrap_or("*");
            spelling = spelling.replacen(&format!("{realm}:{id}"), &format!("{realm}:{parted}"), 1);
        }
    }
    let has_inner_at = !is_plain_file && parts.last().is_some_and(has_odd_version);
    let cause = match (spelling != text, has_inner_at) {
        (true, _) => "one name, or a resource below another; for the second",
        (false, true) => "a name with an `@`, or a name and a version; for the first",
        (false, false) => return None,
    };
    let (text, end) = (short(text), if has_inner_at { "@*" } else { "" });
    Some(printable(&format!("`{text}` can be read as {cause}, write `{spelling}{end}`")).into())
}

/// The id with `@*` before each `/realm:` in it that looks like the start of a level.
fn with_levels_parted(part: &Part<'_>) -> Option<String> {
    let (mut realm, mut names) = (part.realm.unwrap_or("*"), part.id?.split('/'));
    let mut parted = names.next()?.to_owned();
    for name in names {
        let child = name.split_once(':').map(|(child, _)| child).filter(|child| match realm {
            // Nothing stands below a path, which may hold any name.
            "source" => false,
            "repository" | "ticket" => !child.is_empty(),
            _ => CHILD_REALMS.contains(child),
        });
        parted.extend([if child.is_some() { "@*/" } else { "/" }, name]);
        realm = child.unwrap_or(realm);
    }
    Some(parted)
}

/// Whether what follows the last `@` is more likely the end of a name, as in `logo@2x.png`.
fn has_odd_version(part: &Part<'_>) -> bool {
    let version = part.version.unwrap_or_default();
    match part.realm {
        Some("wiki" | "attachment" | "milestone") => !version.bytes().all(|c| c.is_ascii_digit()),
        Some("source") => version.contains('.'),
        _ => false,
    }
}

/// Whether the policy is a chain, and only a plugin could define the action.
pub fn is_unknown_action(policy: &Policy, action: &str) -> bool {
    let Engine::Chain(chain) = &policy.engine else { return false };
    chain.undefined(action) == Some(Undefined::Unknown)
}

/// If a chain grants the request, an unknown action that was denied on the way. As a plugin's meta
/// action it could cover the one that was asked for.
pub fn unknown_denial(policy: &Policy, request: &Request<'_>) -> Option<String> {
    let Engine::Chain(chain) = &policy.engine else { return None };
    let passed = chain.with_query(request, |query| {
        query.denials_passed().replace(Some(Vec::new()));
        let is_granted = chain.run(query, |_, _| {})?.is_granted();
        Ok(query.denials_passed().take().filter(|_| is_granted))
    });
    passed.ok()??.into_iter().find(|action| is_unknown_action(policy, action))
}
