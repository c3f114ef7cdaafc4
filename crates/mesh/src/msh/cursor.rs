//! Reads the numbers of an MSH file, as text or binary.

use std::fmt::Display;

use crate::vector::Vector;
use crate::{Error, Result};

#[derive(Clone, Copy)]
struct Binary {
    big_endian: bool,
    size_bytes: usize,
}

/// Every read consumes bytes or fails, so a loop over a claimed count ends with the file.
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last thing read began.
    mark: usize,
    section: &'a [u8],
    binary: Option<Binary>,
    /// Even a binary file has text: its section names, and some whole sections.
    in_data: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, mark: 0, section: b"", binary: None, in_data: false }
    }

    pub fn is_binary(&self) -> bool {
        self.binary.is_some()
    }

    /// An error at the last thing read.
    pub fn error(&self, problem: impl Display) -> Error {
        if self.is_binary() {
            return Error::new(format!("at byte {}: {problem}", self.mark));
        }
        let line = 1 + self.bytes[..self.mark].iter().filter(|&&byte| byte == b'\n').count();
        Error { line: Some(line as u64), problem: problem.to_string() }
    }

    pub fn damaged(&self, problem: impl Display) -> Error {
        self.error(format!("{problem}; the file is damaged, so save the mesh again"))
    }

    /// The rest of the present line, trimmed.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let length = rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1);
        self.position += length;
        rest[..length].trim_ascii()
    }

    /// Moves past the next line that opens a section, and gives its name. Like Gmsh, ignores text between sections.
    pub fn next_section(&mut self) -> Option<&'a [u8]> {
        while self.position < self.bytes.len() {
            self.mark = self.position;
            if let Some(name) = self.line().strip_prefix(b"$") {
                self.section = name.split(u8::is_ascii_whitespace).next().unwrap_or(name);
                return Some(self.section);
            }
        }
        None
    }

    pub fn skip_section(&mut self, name: &[u8]) -> Result<()> {
        let end = [b"$End", name].concat();
        while self.position < self.bytes.len() {
            // Binary data need not end in a line break.
            if self.line().ends_with(&end) {
                return Ok(());
            }
        }
        Err(self.error(format!("${} never ends; the file is cut short, so copy or save it again", printable(name))))
    }

    pub fn end_section(&mut self) -> Result<()> {
        self.in_data = false;
        let end = [b"$End", self.section].concat();
        match self.word(&printable(&end))? {
            word if word == end => Ok(()),
            word => Err(self.unexpected(&printable(&end), word)),
        }
    }

    /// Reads the binary 1 that shows the byte order.
    pub fn detect_binary(&mut self, size_bytes: usize) -> Result<()> {
        self.line();
        let big_endian = match self.take(4, "the byte order")? {
            [1, 0, 0, 0] => false,
            [0, 0, 0, 1] => true,
            _ => return Err(self.damaged("the mark of a binary file's byte order is missing")),
        };
        self.binary = Some(Binary { big_endian, size_bytes });
        Ok(())
    }

    /// From here to the section's end, a binary file's numbers are binary.
    pub fn begin_data(&mut self) {
        self.in_data = true;
    }

    /// Whether the next word is `keyword`, which is then consumed.
    pub fn accept(&mut self, keyword: &str) -> Result<bool> {
        let found = self.word("a number")? == keyword.as_bytes();
        if !found {
            self.position = self.mark;
        }
        Ok(found)
    }

    /// A C `int`.
    pub fn int(&mut self, what: &str) -> Result<i64> {
        match self.data() {
            Some(_) => Ok((self.bits(4, what)? as i32).into()),
            None => self.parse(what),
        }
    }

    /// A C `int` that counts or names something.
    pub fn natural(&mut self, what: &str) -> Result<u64> {
        let value = self.int(what)?;
        u64::try_from(value).map_err(|_| self.damaged(format!("expected {what}, but found {value}")))
    }

    /// A C `size_t`.
    pub fn size(&mut self, what: &str) -> Result<u64> {
        match self.data() {
            Some(binary) => self.bits(binary.size_bytes, what),
            None => self.parse(what),
        }
    }

    pub fn real(&mut self, what: &str) -> Result<f64> {
        if self.data().is_some() {
            return self.bits(8, what).map(f64::from_bits);
        }
        let word = self.word(what)?;
        let text = str::from_utf8(word).unwrap_or_default();
        // Fortran writes its exponents with a D.
        text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).map_err(|_| self.unexpected(what, word))
    }

    pub fn skip_reals(&mut self, count: u64, what: &str) -> Result<()> {
        (0..count).try_for_each(|_| self.real(what).map(drop))
    }

    pub fn position(&mut self) -> Result<Vector> {
        Ok([self.real("a coordinate")?, self.real("a coordinate")?, self.real("a coordinate")?])
    }

    pub fn dimension(&mut self) -> Result<usize> {
        match self.int("a dimension")? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => Err(self.damaged(format!("expected a dimension, but found {other}"))),
        }
    }

    fn data(&self) -> Option<Binary> {
        self.binary.filter(|_| self.in_data)
    }

    fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8]> {
        self.mark = self.position;
        let bytes = self.bytes[self.position..].get(..count).ok_or_else(|| self.cut_short(what))?;
        self.position += count;
        Ok(bytes)
    }

    fn bits(&mut self, count: usize, what: &str) -> Result<u64> {
        let bytes = self.take(count, what)?.iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if self.binary.is_some_and(|binary| binary.big_endian) {
            bytes.fold(0, append)
        } else {
            bytes.rfold(0, append)
        })
    }

    fn parse<T: std::str::FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word(what)?;
        str::from_utf8(word).ok().and_then(|text| text.parse().ok()).ok_or_else(|| self.unexpected(what, word))
    }

    /// The next word that is not in a comment.
    fn word(&mut self, what: &str) -> Result<&'a [u8]> {
        loop {
            let rest = self.bytes[self.position..].trim_ascii_start();
            if rest.is_empty() {
                return Err(self.cut_short(what));
            }
            let word = &rest[..rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len())];
            self.mark = self.bytes.len() - rest.len();
            self.position = self.mark + word.len();
            match word {
                b"$Comments" => self.skip_section(b"Comments")?,
                [b'#', ..] | [b'/', b'/', ..] => _ = self.line(),
                _ => return Ok(word),
            }
        }
    }

    fn cut_short(&self, what: &str) -> Error {
        let place = format!("the file ends inside ${}, where {what} should follow", printable(self.section));
        self.error(format!("{place}; it is cut short or a count is wrong, so copy or save it again"))
    }

    fn unexpected(&self, what: &str, word: &[u8]) -> Error {
        self.damaged(format!("expected {what} in ${}, but found `{}`", printable(self.section), printable(word)))
    }
}

fn printable(bytes: &[u8]) -> String {
    bytes[..bytes.len().min(40)].escape_ascii().to_string()
}
