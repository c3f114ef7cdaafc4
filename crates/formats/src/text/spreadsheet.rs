//! A streaming reader of numeric CSV files, as spreadsheets and scripts save them.

use std::io::{BufRead, BufReader, Cursor, Read};

use super::{TextError, UTF8_MARK, decode, excerpt, parse_real, utf16_order};

/// The header must lie within this many bytes; titles and comments may stand above it.
const HEADER_WINDOW: u64 = 1 << 16;

/// Gives the example's name for a column that means the same, and leaves any other.
pub(crate) type PlainName = fn(&str) -> &str;

/// A file whose header has been read.
pub(crate) struct Spreadsheet<'a> {
    input: Box<dyn BufRead + 'a>,
    delimiter: u8,
    names: Vec<String>,
    header_line: u64,
}

impl<'a> Spreadsheet<'a> {
    /// `example` is a right header of at least two names. The first line that has a column called like the first of
    /// them, in any letter case, is the header.
    pub(crate) fn headed_like(input: impl Read + 'a, example: &[&str]) -> Result<Self, TextError> {
        Self::headed_with_synonyms(input, example, |name| name)
    }

    pub(crate) fn headed_with_synonyms(
        mut input: impl Read + 'a,
        example: &[&str],
        plain_name: PlainName,
    ) -> Result<Self, TextError> {
        let mut start = Vec::new();
        input.by_ref().take(HEADER_WINDOW).read_to_end(&mut start)?;
        if utf16_order(&start).is_some() {
            input.read_to_end(&mut start)?;
            start = decode(&start).into_owned().into_bytes();
        }
        if start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(TextError { line: None, problem: "this is a workbook or an archive; save it as CSV".into() });
        }
        let mut offset = if start.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 };
        let mut header_line = 0;
        while offset < start.len().min(HEADER_WINDOW as usize) {
            let (line, length) = first_line(&start[offset..]);
            (offset, header_line) = (offset + length, header_line + 1);
            if let Some((delimiter, mut names)) = parse_header(line, example[0], example[1], plain_name) {
                let (next, length) = first_line(&start[offset..]);
                if take_units(&mut names, &split(next, delimiter)) {
                    (offset, header_line) = (offset + length, header_line + 1);
                }
                let mut start = Cursor::new(start);
                start.set_position(offset as u64);
                return Ok(Self { input: Box::new(BufReader::new(start.chain(input))), delimiter, names, header_line });
            }
        }
        let (key, example) = (example[0], example.join(","));
        Err(TextError::at(1, format!("found no header with a `{key}` column; start the file like `{example}`")))
    }

    /// The columns' names in lower case.
    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    /// Visits each row's numbers in the given columns. A problem that `visit` names is reported with its line.
    pub(crate) fn read(
        self,
        columns: &[usize],
        mut visit: impl FnMut(&[f64]) -> Result<(), String>,
    ) -> Result<(), TextError> {
        let (mut decimal_mark, mut values) = (None, Vec::new());
        self.for_each_row(|names, cells| {
            values.clear();
            for &column in columns {
                let value = parse_cell(cells.get(column).map_or("", String::as_str), &mut decimal_mark);
                values.push(value.map_err(|problem| format!("`{}` {problem}", names[column]))?);
            }
            visit(&values)
        })
    }

    /// Every column whole, with NaN for a blank. Text is a blank too, outside the `numeric` columns.
    pub(crate) fn read_with_blanks(self, numeric: &[&str]) -> Result<Vec<Vec<f64>>, TextError> {
        let (mut decimal_mark, mut columns) = (None, vec![Vec::new(); self.names.len()]);
        self.for_each_row(|names, cells| {
            for (place, (column, name)) in columns.iter_mut().zip(names).enumerate() {
                let (cell, mut mark) = (cells.get(place).map_or("", String::as_str), decimal_mark);
                let is_numeric = numeric.contains(&name.as_str());
                let is_blank = ["", "nan", "na", "n/a", "#n/a"].iter().any(|blank| cell.eq_ignore_ascii_case(blank));
                column.push(match parse_cell(cell, &mut mark) {
                    Ok(value) => {
                        decimal_mark = if is_numeric { mark } else { decimal_mark };
                        value
                    }
                    Err(problem) if is_numeric && !is_blank => return Err(format!("`{name}` {problem}")),
                    Err(_) => f64::NAN,
                });
            }
            Ok(())
        })?;
        Ok(columns)
    }

    /// Visits the names and the cells of each row that is neither empty nor a comment.
    fn for_each_row(
        mut self,
        mut visit: impl FnMut(&[String], &[String]) -> Result<(), String>,
    ) -> Result<(), TextError> {
        let mut text = Vec::new();
        let mut next_line = self.header_line + 1;
        loop {
            let line = next_line;
            let lines = read_row(&mut self.input, self.delimiter, &mut text)?;
            if lines == 0 {
                return Ok(());
            }
            next_line += lines;
            let cells = split(&text, self.delimiter);
            if cells.iter().all(|cell| cell.is_empty() || cell == "\x1a")
                || cells[0].starts_with('#')
                || cells[0] == "```"
            {
                continue;
            }
            if cells.iter().skip(self.names.len()).any(|cell| !cell.is_empty()) {
                let counts = format!("{} cells under a header of {}", cells.len(), self.names.len());
                return Err(TextError::at(line, format!("{counts}; decimal commas need semicolons between cells")));
            }
            visit(&self.names, &cells).map_err(|problem| TextError::at(line, problem))?;
        }
    }
}

/// Without its end, and its length with that.
fn first_line(text: &[u8]) -> (&[u8], usize) {
    let length = text.iter().position(|byte| matches!(byte, b'\r' | b'\n')).unwrap_or(text.len());
    (&text[..length], text.len().min(length + if text[length..].starts_with(b"\r\n") { 2 } else { 1 }))
}

/// Adds to the names a row of units in brackets, if `cells` are that.
fn take_units(names: &mut [String], cells: &[String]) -> bool {
    let is_unit = |cell: &String| cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    let are_units =
        cells.iter().any(is_unit) && cells.iter().all(|cell| is_unit(cell) || ["", "-"].contains(&cell.as_str()));
    for (name, unit) in names.iter_mut().zip(cells).filter(|(_, cell)| are_units && is_unit(cell)) {
        *name = format!("{name} {}", unit.to_lowercase());
    }
    are_units
}

fn parse_header(line: &[u8], key: &str, second: &str, plain_name: PlainName) -> Option<(u8, Vec<String>)> {
    // numpy.savetxt puts `# ` before a header.
    let line = line.strip_prefix(b"#").unwrap_or(line);
    b",;\t| ".iter().find_map(|&delimiter| {
        let names: Vec<String> = split(line, delimiter).iter().map(|name| name.to_lowercase()).collect();
        let names = if delimiter == b' ' { join_units(names) } else { names };
        let means = |plain: &str| names.iter().any(|name| plain_name(name) == plain);
        // A title may well hold the key as a word, but hardly the second name too.
        let is_plain = delimiter != b' ' && names.iter().any(|name| name == key);
        (names.len() > 1 && (is_plain || means(key) && means(second))).then_some((delimiter, names))
    })
}

/// Where spaces part the columns, a name with a unit runs up to its closing bracket, as in `Sound Spd. (m/s)`.
fn join_units(words: Vec<String>) -> Vec<String> {
    let closes = |word: &String| word.ends_with([')', ']']);
    if !words.iter().any(|word| word.starts_with(['(', '['])) {
        return words;
    }
    let (with_units, rest) = words.split_at(words.iter().rposition(closes).map_or(0, |last| last + 1));
    with_units.split_inclusive(closes).map(|name| name.join(" ")).chain(rest.iter().cloned()).collect()
}

/// Reads up to a line end outside quotes, be it LF, CRLF or CR. Gives the lines read, which is 0 at the file's end.
fn read_row(input: &mut impl BufRead, delimiter: u8, text: &mut Vec<u8>) -> Result<u64, TextError> {
    text.clear();
    let (mut quotes, mut lines) = (Quotes::new(delimiter), 1);
    while let Some(&byte) = input.fill_buf()?.first() {
        input.consume(1);
        let ends_line = byte == b'\n' || (byte == b'\r' && input.fill_buf()?.first() != Some(&b'\n'));
        if !quotes.enclose(byte) && ends_line {
            return Ok(lines);
        }
        lines += u64::from(ends_line);
        text.push(byte);
        if text.len() > 1 << 20 {
            return Err(TextError {
                line: None,
                problem: "a row is over a megabyte long; look for an open quote".into(),
            });
        }
    }
    Ok(if text.is_empty() { 0 } else { lines })
}

/// The cells of one row, without their spaces and quotes.
fn split(row: &[u8], delimiter: u8) -> Vec<String> {
    let mut quotes = Quotes::new(delimiter);
    let cells = row.split(|&byte| !quotes.enclose(byte) && byte == delimiter);
    let cells = cells.map(|cell| String::from_utf8_lossy(cell).trim().trim_matches('"').trim().to_owned());
    cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect()
}

/// Follows a row byte by byte. A quote opens only at the start of a cell, or right after it has closed.
struct Quotes {
    delimiter: u8,
    open: bool,
    may_open: bool,
}

impl Quotes {
    fn new(delimiter: u8) -> Self {
        Self { delimiter, open: false, may_open: true }
    }

    /// Whether this, the next byte, lies within quotes.
    fn enclose(&mut self, byte: u8) -> bool {
        let toggles = byte == b'"' && (self.open || self.may_open);
        self.open ^= toggles;
        self.may_open = toggles || byte == self.delimiter || (self.may_open && byte == b' ');
        self.open
    }
}

/// A file keeps to one decimal mark: the other would be a thousands separator, and misread by a factor of 1000.
fn parse_cell(cell: &str, decimal_mark: &mut Option<char>) -> Result<f64, String> {
    if cell.is_empty() {
        return Err("is empty; fill it in".into());
    }
    for mark in cell.chars().filter(|letter| matches!(letter, '.' | ',')) {
        if *decimal_mark.get_or_insert(mark) != mark {
            let problem = "the file mixes points and commas in numbers; save it without thousands separators";
            return Err(format!("is `{}`, and {problem}", excerpt(cell)));
        }
    }
    parse_real(cell)
        .or_else(|| parse_real(&cell.replace(',', ".").replace('\u{2212}', "-")))
        .ok_or_else(|| format!("is `{}`, which is not a finite number", excerpt(cell)))
}
