//! A request as a web server describes it. The header documents each field, at `authz_http_facts`.

use super::identity::Credentials;
use super::mounts::Mount;
use super::sections::Section;
use crate::model::Part;

pub struct Exchange<'a> {
    pub traits: Traits,
    pub credentials: Credentials<'a>,

    pub prefix: &'a [u8],
    pub repository: &'a [u8],
    pub action: Option<&'a [u8]>,
    pub parts: &'a [Part<'a>],

    pub method: &'a [u8],
    pub main_method: Option<&'a [u8]>,
    pub method_override: Option<&'a [u8]>,
    pub destination: Option<&'a [u8]>,
    pub depth: Option<&'a [u8]>,

    pub path: Option<&'a [u8]>,
    pub sent: Option<&'a [u8]>,
    pub file: Option<&'a [u8]>,
    pub path_info: &'a [u8],
    pub suffix: &'a [u8],
    pub location: Option<Mount<'a>>,
    pub mounts: &'a [Mount<'a>],
    pub guarded_folder: Option<&'a [u8]>,
    pub sections: &'a [Section<'a>],
    pub destination_file: Option<&'a [u8]>,
}

#[derive(Clone, Copy)]
pub struct Traits {
    pub has_back_end: bool,
    pub acts_on_disk: bool,
    pub follows_links: bool,
    pub keeps_dav_state: bool,
    pub makes_folders: bool,
    pub has_computed_file: bool,
    pub has_repeated_header: bool,
    pub lists_denied: bool,
    pub can_filter: bool,
    pub browses_down: bool,
}
