//! The rows of `authz check --batch`.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

/// Longer than any row that the library would answer.
const ROW_BYTES: u64 = 64 << 10;
/// Signs of a file that was saved in another form than it is read in.
const STRAYS: [(char, &str); 3] = [
    ('\0', "a NUL byte: save it as UTF-8, or as UTF-16 with a byte order mark"),
    ('\r', "a lone carriage return: save it with LF or CRLF line endings"),
    ('\x1a', "a Ctrl-Z: remove it"),
];

/// The user, the action and the resource, or why the line is not a row.
pub type Row<'a> = Result<[&'a str; 3], String>;

pub struct Rows<R> {
    input: BufReader<DecodeReaderBytes<R, Vec<u8>>>,
    line: Vec<u8>,
}

impl<R: Read> Rows<R> {
    pub fn new(input: R) -> Self {
        let text = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input);
        Self { input: BufReader::new(text), line: Vec::new() }
    }

    pub fn would_wait(&self) -> bool {
        self.input.buffer().is_empty()
    }

    /// One for each line, so that answers stay in step with their rows.
    pub fn read(&mut self) -> io::Result<Option<Row<'_>>> {
        self.line.clear();
        let length = self.input.by_ref().take(ROW_BYTES).read_until(b'\n', &mut self.line)? as u64;
        if length == ROW_BYTES && !self.line.ends_with(b"\n") {
            self.input.skip_until(b'\n')?;
            return Ok(Some(Err(authz::Refusal::TooLong.to_string())));
        }
        Ok((length > 0).then(|| fields(&self.line)))
    }
}

fn fields(line: &[u8]) -> Row<'_> {
    let row = str::from_utf8(line).map_err(|_| "the row is not UTF-8 text")?;
    let row = row.trim_end_matches(['\r', '\n']);
    if let Some((_, cause)) = STRAYS.iter().find(|(stray, _)| row.contains(*stray)) {
        return Err(format!("the row holds {cause}"));
    }
    let fields = Vec::from_iter(row.split('\t')).try_into();
    fields.map_err(|_| "the row is not USER, ACTION and RESOURCE separated by tabs".into())
}
