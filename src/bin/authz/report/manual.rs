//! The report's place in the man page.

use std::io::Write;

use crate::generate;
use crate::output::Outcome;

/// The sections called `AUTHZ ...` are those that 1.0.0 released, so this one has its own title.
pub fn man(out: &mut impl Write) -> Outcome {
    let mut page = Vec::new();
    generate::man(&mut page)?;
    let page = String::from_utf8_lossy(&page).replace("\"AUTHZ REPORT\"", "\"THE ACCESS REPORT\"");
    Ok(out.write_all(page.as_bytes()).map(|()| 0)?)
}
