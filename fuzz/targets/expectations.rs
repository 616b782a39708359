//! The file of `authz test`, in any encoding.
#![no_main]

use authz::Text;
use authz::internal::{Decoding, parse_expectations, printable};
use authz_fuzz::accept;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let encoding = [None, None, Some("latin1"), Some("shift_jis")][data.len() % 4];
    let decoding = Decoding { encoding: encoding.map(String::from), ..Decoding::default() };
    if let Some(all) = accept(parse_expectations(Text::new("tests", data), &decoding)) {
        assert!(!all.is_empty() && all.iter().all(|one| printable(&one.at.text) == one.at.text));
    }
});
