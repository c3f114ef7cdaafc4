//! Parsers of text formats. They use nothing else of this crate, so that the fuzz targets can compile them alone.

pub(crate) mod market;
pub(crate) mod spreadsheet;

use std::borrow::Cow;

#[derive(Debug)]
pub(crate) struct TextError {
    pub(crate) line: Option<u64>,
    pub(crate) problem: String,
}

impl TextError {
    fn at(line: u64, problem: impl Into<String>) -> Self {
        Self { line: Some(line), problem: problem.into() }
    }
}

impl From<std::io::Error> for TextError {
    fn from(error: std::io::Error) -> Self {
        Self { line: None, problem: error.to_string() }
    }
}

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// For UTF-16, told by its mark or by the zero byte of its first letter: whether it is little-endian.
fn utf16_order(bytes: &[u8]) -> Option<bool> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(true),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(false),
        _ => None,
    }
}

/// Text from UTF-8 or UTF-16, without a byte-order mark. Bytes of other encodings cannot be part of a number.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let Some(little_endian) = utf16_order(bytes) else {
        return String::from_utf8_lossy(bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes));
    };
    let unit = if little_endian { u16::from_le_bytes } else { u16::from_be_bytes };
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(units.strip_prefix(&[0xfeff]).unwrap_or(&units)).into()
}

/// A finite number, with Fortran's exponents too: `1.5D+03`, `1.5q3`, and `1.5-103`, where the letter is dropped.
fn parse_real(text: &str) -> Option<f64> {
    let fortran = || {
        let (mantissa, exponent) = text.split_once(['d', 'D', 'q', 'Q']).or_else(|| {
            let (mantissa, exponent) = text.split_at(text.rfind(['+', '-'])?);
            (mantissa.contains('.') && exponent.len() == 4).then_some((mantissa, exponent))
        })?;
        format!("{mantissa}e{exponent}").parse().ok()
    };
    text.parse::<f64>().ok().or_else(fortran).filter(|value| value.is_finite())
}

/// The start of some text from a file, fit for a message.
fn excerpt(text: &str) -> String {
    text.trim().chars().take(40).map(|letter| if letter.is_control() { '?' } else { letter }).collect()
}
