//! From the bytes of a file to its text.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::encodings::{Evidence, cure_for_nul};
use crate::model::{Decoding, Diagnostic, Error, Source, Switch, Text, limits, printable, short};

/// Stands for bytes that the encoding does not allow. They are harmless in a comment, so the
/// readers decide. No file holds this character itself.
pub const UNDECODABLE: char = '\0';

impl Source {
    /// A byte order mark wins over a named encoding; with neither, the text is UTF-8.
    pub fn decode(Text { name, bytes }: Text<'_>, decoding: &Decoding) -> Result<Self, Error> {
        Self::decode_bytes(name, bytes.into(), decoding)
    }

    /// As [`Source::decode`]. Owned bytes that are plain UTF-8 become the text without a copy.
    pub fn decode_bytes(
        name: &str,
        mut bytes: Cow<'_, [u8]>,
        decoding: &Decoding,
    ) -> Result<Self, Error> {
        if bytes.len() > limits::FILE_BYTES {
            return Err(too_large(name));
        }
        let (label, host) = (decoding.encoding.as_deref(), decoding.host);
        let named = label.map_or(Ok(UTF_8), encoding)?;
        let (encoding, skip) = Encoding::for_bom(&bytes).unwrap_or((named, 0));
        let name = format!("{}\0", printable(name));
        let mut source = Self {
            name,
            text: String::new(),
            encoding,
            has_undecodable: false,
            cures: Vec::new(),
            misreading: None,
            host,
        };
        // Every line end and bracket has a zero byte in UTF-16.
        if skip == 0
            && [UTF_16LE, UTF_16BE].contains(&named)
            && !bytes.is_empty()
            && !bytes.contains(&0)
        {
            let help = host.removal(Switch::Encoding(label.unwrap_or_default()));
            return Err(source.diagnostic(1, "the file is not UTF-16").with_help(&help).into());
        }
        if encoding == UTF_8 && skip == 0 && memchr::memchr(0, &bytes).is_none() {
            match String::from_utf8(bytes.into_owned()) {
                Ok(text) => return Self { text, ..source }.without_end_mark(),
                Err(error) => bytes = error.into_bytes().into(),
            }
        }
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let mut rest = &bytes[skip..];
        let mut buffer = " ".repeat(16 << 10);
        source.text.reserve(rest.len());
        loop {
            let (result, read, written) =
                decoder.decode_to_str_without_replacement(rest, &mut buffer, true);
            rest = &rest[read..];
            let decoded = &buffer[..written];
            if let Some(at) = decoded.find('\0') {
                let line = source.text.matches('\n').count() + decoded[..at].matches('\n').count();
                let nul = source.diagnostic(line as u32 + 1, "the file holds a NUL byte");
                return Err(nul.with_help(&cure_for_nul(&bytes, host)).into());
            }
            source.text.push_str(decoded);
            match result {
                DecoderResult::InputEmpty => break,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => {
                    source.text.push(UNDECODABLE);
                    source.has_undecodable = true;
                }
            }
        }
        if skip == 0 && encoding.is_ascii_compatible() {
            let evidence = Evidence { bytes: &bytes, source: &source, decoding };
            let misreading = (encoding != UTF_8).then(|| evidence.misreading()).flatten();
            (source.cures, source.misreading) = (evidence.cures(), misreading);
        }
        source.without_end_mark()
    }

    /// The mark with which DOS ends a file would become part of the last name.
    fn without_end_mark(self) -> Result<Self, Error> {
        if !self.text.trim_end().ends_with('\x1a') {
            return Ok(self);
        }
        let line = self.text.trim_end().matches('\n').count() as u32 + 1;
        Err(self.diagnostic(line, "the file ends in a Ctrl-Z").with_help("remove it").into())
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, Error> {
    // Python's spellings, such as `latin-1` and `utf_16`, are as common as the web's.
    let spellings = [
        label.into(),
        label.replace('_', "-"),
        label.replace('-', "_"),
        label.replace(['-', '_'], ""),
    ];
    let known = |label: &String| {
        Encoding::for_label_no_replacement(of_code_page(label).unwrap_or(label).as_bytes())
    };
    spellings.iter().find_map(known).ok_or_else(|| {
        let unknown = Diagnostic::new("", 0, &format!("unknown encoding `{}`", short(label)));
        unknown
            .with_help("name one such as `gbk`, `cp932`, `windows-1251`, `latin1` or `utf-16le`")
            .into()
    })
}

/// The web's name for a code page of Windows, where the web does not know it by its number.
fn of_code_page(label: &str) -> Option<&'static str> {
    let label = label.trim().to_ascii_lowercase();
    Some(match ["cp", "windows", "ms"].iter().find_map(|lead| label.strip_prefix(lead))? {
        "874" => "windows-874",
        "932" => "shift_jis",
        "936" => "gbk",
        "949" => "euc-kr",
        "950" => "big5",
        "65001" => "utf-8",
        _ => return None,
    })
}

pub fn too_large(name: &str) -> Error {
    let message = format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20);
    Diagnostic::new(name, 0, &message).into()
}
