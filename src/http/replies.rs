//! Takes entries out of a listing that nginx has already written.
//!
//! These are not parsers of HTML, XML or JSON. Each knows the one layout that `autoindex` or
//! dav_ext writes, and rejects any other. All of them escape the bytes that end a name, so no name
//! can pass for markup.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem::Finder;
use memchr::{memchr, memchr2};
use percent_encoding::percent_decode;

/// Removes each entry whose name `shows` rejects, and gives the length of what is left at the
/// start of `body`. A body that is not one whole listing gives `None`, and stays as it is.
pub fn filter_reply(body: &mut [u8], shows: impl FnMut(&[u8]) -> bool) -> Option<usize> {
    let mut reply = Reply { body, rest: body, shows, cuts: Vec::new() };
    if reply.accept(b"<html>\r\n<head><title>Index of ") {
        reply.html()?;
    } else if reply.accept(b"<?xml version=\"1.0\"?>\r\n<list>\r\n") {
        reply.xml()?;
    } else if reply.accept(b"<?xml version=\"1.0\" encoding=\"utf-8\" ?>\n") {
        reply.multistatus()?;
    } else if reply.accept(b"/* callback */\r\n") {
        reply.until(b'(')?;
        reply.expect(b"(")?;
        reply.json()?;
        reply.expect(b");")?;
    } else {
        reply.json()?;
    }
    let cuts = reply.rest.is_empty().then_some(reply.cuts)?;
    Some(close_up(body, &cuts))
}

/// Moves the bytes between `cuts`, which are in order, to the front.
fn close_up(body: &mut [u8], cuts: &[Range<usize>]) -> usize {
    let mut length = cuts.first().map_or(body.len(), |cut| cut.start);
    for (index, cut) in cuts.iter().enumerate() {
        let end = cuts.get(index + 1).map_or(body.len(), |next| next.start);
        body.copy_within(cut.end..end, length);
        length += end - cut.end;
    }
    length
}

struct Reply<'a, Shows> {
    body: &'a [u8],
    /// What has not been read yet.
    rest: &'a [u8],
    shows: Shows,
    cuts: Vec<Range<usize>>,
}

impl<'a, Shows: FnMut(&[u8]) -> bool> Reply<'a, Shows> {
    /// The text of a link may be cut short, so the name is taken from its target.
    fn html(&mut self) -> Option<()> {
        self.until(b'<')?;
        self.expect(b"</title></head>\r\n<body>\r\n<h1>Index of ")?;
        self.until(b'<')?;
        self.expect(b"</h1><hr><pre><a href=\"../\">../</a>\r\n")?;
        while !self.accept(b"</pre><hr></body>\r\n</html>\r\n") {
            let start = self.offset();
            self.expect(b"<a href=\"")?;
            let name = self.until(b'"')?;
            self.until(b'<')?;
            self.expect(b"</a>")?;
            self.until(b'<')?;
            self.judge(start, &from_url(name));
        }
        Some(())
    }

    fn xml(&mut self) -> Option<()> {
        while !self.accept(b"</list>\r\n") {
            let start = self.offset();
            self.expect(b"<")?;
            let kind = self.until(b' ')?;
            self.until(b'>')?;
            self.expect(b">")?;
            let name = from_markup(self.until(b'<')?)?;
            self.expect(b"</")?;
            self.expect(kind)?;
            self.expect(b">\r\n")?;
            self.judge(start, &name);
        }
        Some(())
    }

    /// An entry goes with the comma before it. The first that stays must then lose its own.
    fn json(&mut self) -> Option<()> {
        self.expect(b"[")?;
        let mut is_first = true;
        while !self.accept(b"\r\n]") {
            let start = self.offset();
            let has_comma = self.accept(b",");
            self.expect(b"\r\n{ \"name\":\"")?;
            let name = self.json_string()?;
            self.expect(b", \"type\":")?;
            self.until(b'}')?;
            self.expect(b"}")?;
            if self.judge(start, &name) && std::mem::take(&mut is_first) && has_comma {
                self.cuts.push(start..start + 1);
            }
        }
        Some(())
    }

    /// Reads up to and with the closing quote.
    fn json_string(&mut self) -> Option<Cow<'a, [u8]>> {
        let mut text = Cow::Borrowed(self.take(memchr2(b'"', b'\\', self.rest)?)?);
        while self.accept(b"\\") {
            let byte = match self.take(1)? {
                b"n" => b'\n',
                b"r" => b'\r',
                b"t" => b'\t',
                b"b" => 0x08,
                b"f" => 0x0c,
                b"u" => {
                    let digits = str::from_utf8(self.take(4)?).ok()?;
                    u8::from_str_radix(digits, 16).ok().filter(u8::is_ascii)?
                }
                &[byte @ (b'"' | b'\\')] => byte,
                _ => return None,
            };
            text.to_mut().push(byte);
            text.to_mut().extend(self.take(memchr2(b'"', b'\\', self.rest)?)?);
        }
        self.expect(b"\"")?;
        Some(text)
    }

    /// The first response is about the folder itself, and each other's URL starts with its URL.
    fn multistatus(&mut self) -> Option<()> {
        self.expect(b"<D:multistatus xmlns:D=\"DAV:\">\n")?;
        let end = Finder::new(b"</D:response>\n");
        let folder = self.response(&end)?;
        let folder = folder.strip_suffix(b"/").unwrap_or(folder);
        while !self.accept(b"</D:multistatus>\n") {
            let start = self.offset();
            let name = self.response(&end)?.strip_prefix(folder)?.strip_prefix(b"/")?;
            self.judge(start, &from_url(&from_markup(name)?));
        }
        Some(())
    }

    /// Reads one response, and gives its URL as written.
    fn response(&mut self, end: &Finder<'_>) -> Option<&'a [u8]> {
        self.expect(b"<D:response>\n<D:href>")?;
        let url = self.until(b'<')?;
        self.expect(b"</D:href>\n<D:propstat>\n")?;
        self.take(end.find(self.rest)? + end.needle().len())?;
        Some(url)
    }

    /// Whether the entry that was read since `start` stays.
    fn judge(&mut self, start: usize, name: &[u8]) -> bool {
        let stays = (self.shows)(name.strip_suffix(b"/").unwrap_or(name));
        if !stays {
            self.cuts.push(start..self.offset());
        }
        stays
    }

    fn offset(&self) -> usize {
        self.body.len() - self.rest.len()
    }

    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..length)
    }

    /// Reads up to the next `byte`, and leaves that.
    fn until(&mut self, byte: u8) -> Option<&'a [u8]> {
        self.take(memchr(byte, self.rest)?)
    }

    #[inline]
    fn expect(&mut self, text: &[u8]) -> Option<()> {
        self.rest = self.rest.strip_prefix(text)?;
        Some(())
    }

    #[inline]
    fn accept(&mut self, text: &[u8]) -> bool {
        self.expect(text).is_some()
    }
}

fn from_url(text: &[u8]) -> Cow<'_, [u8]> {
    percent_decode(text).into()
}

/// Undoes the four escapes that nginx writes.
fn from_markup(mut text: &[u8]) -> Option<Cow<'_, [u8]>> {
    const ESCAPES: [(&[u8], u8); 4] =
        [(b"&amp;", b'&'), (b"&lt;", b'<'), (b"&gt;", b'>'), (b"&quot;", b'"')];
    let mut plain = Vec::new();
    while let Some(at) = memchr(b'&', text) {
        let (escape, byte) = ESCAPES.iter().find(|(escape, _)| text[at..].starts_with(escape))?;
        plain.extend(&text[..at]);
        plain.push(*byte);
        text = &text[at + escape.len()..];
    }
    Some(if plain.is_empty() { text.into() } else { [&plain, text].concat().into() })
}

#[cfg(test)]
mod tests {
    use super::filter_reply;

    fn json(names: &[&str]) -> String {
        let entry = |name| format!("\r\n{{ \"name\":\"{name}\", \"type\":\"file\" }}");
        format!("[{}\r\n]", names.iter().map(entry).collect::<Vec<_>>().join(","))
    }

    #[test]
    fn json_keeps_its_commas_whichever_entries_go() {
        let all = ["a", "b", "c"];
        for choice in 0..8 {
            let shows = |name: &[u8]| choice >> (name[0] - b'a') & 1 == 1;
            let kept: Vec<_> = all.into_iter().filter(|name| shows(name.as_bytes())).collect();
            let mut body = json(&all).into_bytes();
            let length = filter_reply(&mut body, shows);
            assert_eq!(length.map(|length| &body[..length]), Some(json(&kept).as_bytes()));
        }
    }

    #[test]
    fn only_a_whole_listing_is_recognised() {
        let whole = json(&["a\\u0001", "b"]);
        let parts = (0..whole.len()).map(|length| whole[..length].to_owned());
        for text in parts.chain([format!("{whole}more"), json(&["\\x"]), "<html>".into()]) {
            let mut body = text.clone().into_bytes();
            assert_eq!(filter_reply(&mut body, |_| false), None, "{text}");
            assert_eq!(body, text.as_bytes());
        }
    }
}
