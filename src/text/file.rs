//! Reads whole files.

use std::fs::{self, Metadata, OpenOptions};
use std::io::{self, Read};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, Instant};

use super::decode::too_large;
use super::stamp::Stamp;
use crate::model::{Decoding, Diagnostic, Error, Source, Text, limits};

/// How long a file may keep changing while it is read.
pub const PATIENCE: Duration = Duration::from_secs(1);

/// Where a load gets its files from.
pub trait Files {
    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, Error>;

    fn read(&mut self, path: &Path, decoding: &Decoding) -> Result<Source, Error> {
        Source::decode_bytes(&path.to_string_lossy(), self.bytes(path)?.into(), decoding)
    }
}

/// The files as they are now.
pub struct Disk;

impl Files for Disk {
    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        read_whole(path).map(|reading| reading.bytes)
    }
}

/// Passes reads on, and keeps the warning of each file that is not in the encoding named.
pub struct Misreadings<'a> {
    pub files: &'a mut dyn Files,
    pub found: Vec<Diagnostic>,
}

impl Files for Misreadings<'_> {
    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        self.files.bytes(path)
    }

    fn read(&mut self, path: &Path, decoding: &Decoding) -> Result<Source, Error> {
        let source = self.files.read(path, decoding)?;
        self.found.extend(source.misreading.clone());
        Ok(source)
    }
}

/// A file's bytes under a name, for a caller that decodes them more than once.
pub struct Content {
    name: String,
    bytes: Vec<u8>,
}

impl Content {
    /// # Errors
    /// Unless it is a regular file within the limit on size.
    pub fn of_file(path: &Path) -> Result<Self, Error> {
        Ok(Self { name: path.to_string_lossy().into(), bytes: Disk.bytes(path)? })
    }

    /// Stops one byte past the limit on size, which loading then refuses.
    ///
    /// # Errors
    /// If reading fails.
    pub fn of_stream(name: &str, stream: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        stream.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Self { name: name.into(), bytes })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn text(&self) -> Text<'_> {
        Text::new(&self.name, &self.bytes)
    }

    /// The warning, if it is not in the encoding named.
    pub fn misreading(&self, decoding: &Decoding) -> Option<Diagnostic> {
        Source::decode(self.text(), decoding).ok()?.misreading
    }
}

/// What one pass over a file gave.
pub struct Reading {
    pub bytes: Vec<u8>,
    /// From before the pass.
    pub stamp: Stamp,
    /// Whether the stamp was the same after it.
    pub is_whole: bool,
}

/// Reads a regular file once.
pub fn read_once(path: &Path) -> io::Result<Reading> {
    let regular = |metadata: Metadata| match metadata.is_file() {
        true => Ok(Stamp::new(&metadata)),
        false => Err(io::Error::other("it is not a regular file")),
    };
    // Opening a device can have effects, and opening a FIFO can block: look first, and open in a
    // way that is harmless even if one has just been swapped in.
    regular(fs::metadata(path)?)?;
    let flags = libc::O_NONBLOCK | libc::O_NOCTTY;
    let file = OpenOptions::new().read(true).custom_flags(flags).open(path)?;
    let stamp = regular(file.metadata()?)?;
    if stamp.size > limits::FILE_BYTES as u64 {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    let mut bytes = Vec::with_capacity(stamp.size as usize);
    (&file).take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    // A rename over the file changes only its link count and ctime: what was read is whole.
    let after = file.metadata()?;
    let is_replaced =
        after.nlink() == 0 && Stamp { changed: stamp.changed, ..Stamp::new(&after) } == stamp;
    Ok(Reading { bytes, stamp, is_whole: is_replaced || Stamp::new(&after) == stamp })
}

/// Reads a regular file, and again if it changed meanwhile.
pub fn read_whole(path: &Path) -> Result<Reading, Error> {
    let began = Instant::now();
    while began.elapsed() < PATIENCE {
        let reading = read_once(path).map_err(|error| describe(path, &error))?;
        if reading.is_whole {
            return Ok(reading);
        }
    }
    Err(keeps_changing(path))
}

pub fn keeps_changing(path: &Path) -> Error {
    describe(path, &io::Error::other("it keeps changing"))
}

pub fn describe(path: &Path, error: &io::Error) -> Error {
    let name = path.to_string_lossy();
    if error.kind() == io::ErrorKind::FileTooLarge {
        return too_large(&name);
    }
    let cause = error.to_string().to_lowercase();
    let cause = cause.split(" (os error").next().unwrap_or_default();
    Diagnostic::new(&name, 0, &format!("cannot read the file: {cause}")).into()
}
