//! Trac's policies for wiki pages, tickets and attachments.

use super::Query;
use crate::model::{Answer, Part, Refusal};
use crate::trac::actions::Actions;
use crate::trac::identify;

/// The innermost level, if it is in `realm`.
fn level<'a>(resource: &'a [Part<'a>], realm: &str) -> Option<&'a Part<'a>> {
    resource.last().filter(|part| part.realm == Some(realm))
}

fn names_one(resource: &[Part<'_>], realm: &str) -> bool {
    level(resource, realm).is_some_and(|part| part.id.is_some())
}

fn parent<'a>(resource: &'a [Part<'a>]) -> &'a [Part<'a>] {
    resource.split_last().map_or(&[], |(_, parent)| parent)
}

fn is_signed_in(query: &Query<'_>) -> bool {
    identify(query.user().as_bytes()).1
}

fn is_author(query: &Query<'_>) -> bool {
    let Some(author) = query.facts().and_then(|facts| facts.author(query.resource())) else {
        query.doubt();
        return false;
    };
    let is_author = author == query.user();
    query.note(if is_author { "the user is the author" } else { "the user is not the author" });
    is_author
}

/// `DefaultWikiPolicy`: a read-only page needs `WIKI_ADMIN`.
pub fn wiki(query: &Query<'_>) -> Result<Answer, Refusal> {
    let Some(page) = level(query.resource(), "wiki") else { return Ok(Answer::Abstain) };
    let is_admin = || query.check("WIKI_ADMIN", query.resource());
    match query.action() {
        "WIKI_CHANGE_READONLY" => is_admin().map(Answer::of),
        "WIKI_DELETE" | "WIKI_MODIFY" | "WIKI_RENAME"
            if page.id.is_some_and(|id| !id.is_empty()) =>
        {
            let read_only = query.facts().and_then(|facts| facts.is_read_only(query.resource()));
            if read_only == Some(false) || is_admin()? {
                return Ok(Answer::Abstain);
            }
            query.note("the page is read-only");
            read_only.map(|_| Answer::Deny).ok_or(Refusal::Fact)
        }
        _ => Ok(Answer::Abstain),
    }
}

/// `DefaultTicketPolicy`: users may edit what they wrote.
pub fn ticket(query: &Query<'_>, actions: &Actions) -> Result<Answer, Refusal> {
    let resource = query.resource();
    let granted = match query.action() {
        action @ "TICKET_CHG_MILESTONE" => {
            !actions.defines(action)
                && names_one(resource, "milestone")
                && query.check("MILESTONE_VIEW", resource)?
        }
        "TICKET_EDIT_DESCRIPTION" => {
            is_signed_in(query)
                && names_one(resource, "ticket")
                && (query.check("TICKET_CHGPROP", resource)?
                    || query.check("TICKET_APPEND", resource)?)
                && is_author(query)
        }
        "TICKET_EDIT_COMMENT" => {
            is_signed_in(query)
                && names_one(resource, "comment")
                && names_one(parent(resource), "ticket")
                && query.check("TICKET_APPEND", parent(resource))?
                && is_author(query)
        }
        _ => false,
    };
    Ok(if granted { Answer::Grant } else { Answer::Abstain })
}

/// `LegacyAttachmentPolicy`: an attachment follows what it is attached to.
pub fn attachment(query: &Query<'_>) -> Result<Answer, Refusal> {
    let [on_ticket, on_page, on_milestone] = match query.action() {
        "ATTACHMENT_CREATE" => ["TICKET_APPEND", "WIKI_MODIFY", "MILESTONE_MODIFY"],
        "ATTACHMENT_VIEW" => ["TICKET_VIEW", "WIKI_VIEW", "MILESTONE_VIEW"],
        "ATTACHMENT_DELETE" => ["TICKET_ADMIN", "WIKI_DELETE", "MILESTONE_DELETE"],
        _ => return Ok(Answer::Abstain),
    };
    let Some(file) = level(query.resource(), "attachment") else { return Ok(Answer::Abstain) };
    let parent = parent(query.resource());
    let realm = parent.last().ok_or(Refusal::Descriptor)?.realm;
    if query.action() == "ATTACHMENT_DELETE"
        && file.id.is_some_and(|id| !id.is_empty())
        && is_signed_in(query)
        && is_author(query)
    {
        return Ok(Answer::Grant);
    }
    let needed = match realm {
        Some("ticket") => on_ticket,
        Some("wiki") => on_page,
        Some("milestone") => on_milestone,
        _ => return Ok(Answer::Abstain),
    };
    query.check(needed, parent).map(Answer::of)
}
