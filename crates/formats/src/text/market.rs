//! A streaming reader of Matrix Market files.

use std::io::{BufRead, Read};

use super::{TextError, UTF8_MARK, excerpt, parse_real, utf16_order};

const LONGEST_LINE: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

/// A file whose header has been read.
pub(crate) struct MarketReader<R> {
    lines: Lines<R>,
    dense: bool,
    symmetry: Symmetry,
    pub(crate) rows: u32,
    pub(crate) columns: u32,
    /// The values that the file claims to list.
    pub(crate) listed: u64,
}

impl<R: BufRead> MarketReader<R> {
    pub(crate) fn new(mut input: R) -> Result<Self, TextError> {
        if utf16_order(input.fill_buf()?).is_some() {
            return Err(TextError::at(1, "the file is UTF-16 or binary; save it as plain ASCII text"));
        }
        let mut lines = Lines { input, text: Vec::new(), number: 0 };
        while lines.advance()? && lines.text.trim_ascii().is_empty() {}
        if lines.text.trim_ascii().contains(&b'\r') && lines.text.starts_with(b"%") {
            return Err(lines.error("the lines end in CR alone; save the file with LF or CRLF"));
        }
        let (dense, symmetry) = parse_banner(&lines.text).map_err(|problem| TextError::at(lines.number, problem))?;
        if !lines.advance_to_data()? {
            return Err(lines.error("the file ends before its size line; write it again"));
        }
        let sizes: Option<Vec<u64>> = lines.words().map(parse_count).collect();
        let (rows, columns, listed) = match (sizes.as_deref(), dense) {
            (Some(&[rows, columns, listed]), false) => (rows, columns, listed),
            (Some(&[rows, columns]), true) => (rows, columns, 0),
            (_, false) => return Err(lines.expected("a size line `ROWS COLUMNS ENTRIES`")),
            (_, true) => return Err(lines.expected("a size line `ROWS COLUMNS`")),
        };
        if rows.max(columns) >= u64::from(u32::MAX) {
            return Err(lines.error(format!("{rows} x {columns} is too large; the limit is {} each way", u32::MAX - 1)));
        }
        if symmetry != Symmetry::General && rows != columns {
            return Err(lines.error(format!("a {rows} x {columns} matrix cannot be symmetric; write it as `general`")));
        }
        let listed = match symmetry {
            _ if !dense => listed,
            Symmetry::General => rows * columns,
            Symmetry::Symmetric => rows * (rows + 1) / 2,
            Symmetry::Skew => rows * rows.saturating_sub(1) / 2,
        };
        Ok(Self { lines, dense, symmetry, rows: rows as u32, columns: columns as u32, listed })
    }

    /// Whether each listed value off the diagonal stands for two entries.
    pub(crate) fn is_mirrored(&self) -> bool {
        self.symmetry != Symmetry::General
    }

    /// Visits the non-zero entries with 0-based indices, mirror images included and repeats not yet summed.
    pub(crate) fn read(mut self, mut visit: impl FnMut(u32, u32, f64)) -> Result<(), TextError> {
        let symmetry = self.symmetry;
        let first_row = |column: u32| match symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        };
        let mut next_dense = (first_row(0), 0);
        let mut triangle = None;
        for found in 0..self.listed {
            if !self.lines.advance_to_data()? {
                let problem = format!("the file ends after {found} of its {} entries; write it again", self.listed);
                return Err(self.lines.error(problem));
            }
            let (row, column, value) = self.parse_entry(self.dense.then_some(next_dense))?;
            next_dense = if row + 1 < self.rows { (row + 1, column) } else { (first_row(column + 1), column + 1) };
            if value == 0.0 {
                continue;
            }
            visit(row, column, value);
            if symmetry == Symmetry::Skew && row == column {
                return Err(self.lines.error("a skew-symmetric matrix has no diagonal; write it as `general`"));
            }
            if symmetry != Symmetry::General && row != column {
                if *triangle.get_or_insert(row > column) != (row > column) {
                    let problem = "a symmetric file lists one triangle, but this has both; write it as `general`";
                    return Err(self.lines.error(problem));
                }
                visit(column, row, if symmetry == Symmetry::Skew { -value } else { value });
            }
        }
        if self.lines.advance_to_data()? {
            return Err(self
                .lines
                .error(format!("more entries than the {} of the size line; correct it", self.listed)));
        }
        Ok(())
    }

    /// A dense file's lines hold only the value, so its `place` is given.
    fn parse_entry(&self, place: Option<(u32, u32)>) -> Result<(u32, u32, f64), TextError> {
        let malformed = || self.lines.expected(if self.dense { "one number" } else { "`ROW COLUMN VALUE`" });
        let mut words = self.lines.words();
        let mut index = |name: &str, size: u32| match words.next().and_then(parse_count) {
            Some(index) if (1..=u64::from(size)).contains(&index) => Ok(index as u32 - 1),
            Some(index) => Err(self.lines.error(format!("{name} {index} is outside 1 to {size}; indices start at 1"))),
            None => Err(malformed()),
        };
        let (row, column) = match place {
            Some(place) => place,
            None => (index("row", self.rows)?, index("column", self.columns)?),
        };
        let word = words.next().ok_or_else(malformed)?;
        let value = str::from_utf8(word).ok().and_then(parse_real).ok_or_else(|| {
            self.lines.error(format!("`{}` is not a finite number", excerpt(&String::from_utf8_lossy(word))))
        })?;
        match words.next() {
            Some(extra) if extra[0] != b'%' => Err(malformed()),
            _ => Ok((row, column, value)),
        }
    }
}

/// Whether the matrix is dense, and its symmetry.
fn parse_banner(line: &[u8]) -> Result<(bool, Symmetry), String> {
    let line = String::from_utf8_lossy(line).to_lowercase();
    let words: Vec<&str> = line.trim().trim_start_matches('%').split_whitespace().collect();
    let ["matrixmarket", "matrix", layout, field, symmetry, ..] = words[..] else {
        return Err(
            "not a Matrix Market file, which starts like `%%MatrixMarket matrix coordinate real general`".into()
        );
    };
    let dense = match layout {
        "coordinate" => false,
        "array" => true,
        _ => return Err(format!("the layout `{}` is neither `coordinate` nor `array`", excerpt(layout))),
    };
    if !matches!(field, "real" | "double" | "integer" | "unsigned-integer") {
        return Err(format!("the values are `{}`, but an operator needs `real` or `integer`", excerpt(field)));
    }
    match symmetry {
        "general" => Ok((dense, Symmetry::General)),
        "symmetric" | "hermitian" => Ok((dense, Symmetry::Symmetric)),
        "skew-symmetric" => Ok((dense, Symmetry::Skew)),
        _ => Err(format!("the symmetry `{}` is not `general`, `symmetric` or `skew-symmetric`", excerpt(symmetry))),
    }
}

/// A whole number, which `numpy.savetxt` and MATLAB may spell as a float.
fn parse_count(word: &[u8]) -> Option<u64> {
    let add_digit = |count: u64, byte: &u8| byte.is_ascii_digit().then(|| count * 10 + u64::from(byte - b'0'));
    let plain = if word.len() < 20 { word.iter().try_fold(0, add_digit) } else { None };
    plain.or_else(|| {
        let value = parse_real(str::from_utf8(word).ok()?)?;
        (value >= 0.0 && value.fract() == 0.0).then_some(value as u64)
    })
}

struct Lines<R> {
    input: R,
    text: Vec<u8>,
    number: u64,
}

impl<R: BufRead> Lines<R> {
    fn advance(&mut self) -> Result<bool, TextError> {
        self.text.clear();
        let length = self.input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut self.text)?;
        self.number += u64::from(length > 0 || self.number == 0);
        if length as u64 == LONGEST_LINE {
            return Err(self.error("the line is over a megabyte long, so this is no Matrix Market file"));
        }
        if self.number == 1 && self.text.starts_with(UTF8_MARK) {
            self.text.drain(..UTF8_MARK.len());
        }
        Ok(length > 0)
    }

    /// Skips blank lines, comments and the end-of-file mark of DOS.
    fn advance_to_data(&mut self) -> Result<bool, TextError> {
        while self.advance()? {
            if !matches!(self.text.trim_ascii_start().first(), None | Some(b'%' | 0x1a)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn words(&self) -> impl Iterator<Item = &[u8]> {
        self.text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
    }

    fn error(&self, problem: impl Into<String>) -> TextError {
        TextError::at(self.number, problem)
    }

    fn expected(&self, what: &str) -> TextError {
        self.error(format!("expected {what}, found `{}`", excerpt(&String::from_utf8_lossy(&self.text))))
    }
}
