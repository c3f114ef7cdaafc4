//! The words of a `.geo` script: enough of its language to find a statement, and to tell it from a comment.

use std::ops::Range;

pub struct Token<'a> {
    pub text: &'a [u8],
    pub place: Range<usize>,
}

/// Names, numbers, strings with their quotes, and single signs. The bytes need not be UTF-8.
pub fn tokens(script: &[u8]) -> Vec<Token<'_>> {
    let (mut found, mut start) = (Vec::new(), 0);
    while start < script.len() {
        let rest = &script[start..];
        let through = |from: usize, end: &[u8]| {
            rest[from..]
                .windows(end.len())
                .position(|window| window == end)
                .map_or(rest.len(), |at| from + at + end.len())
        };
        let run = |belongs: &dyn Fn(usize) -> bool| (1..rest.len()).find(|&at| !belongs(at)).unwrap_or(rest.len());
        let in_name = |at: usize| rest[at].is_ascii_alphanumeric() || rest[at] == b'_';
        let in_number =
            |at: usize| in_name(at) || rest[at] == b'.' || (b"+-".contains(&rest[at]) && b"eE".contains(&rest[at - 1]));
        let (length, counts) = match rest {
            [b'/', b'/', ..] => (through(2, b"\n"), false),
            [b'/', b'*', ..] => (through(2, b"*/"), false),
            [quote @ (b'"' | b'\''), ..] => (through(1, &[*quote]), true),
            [b'0'..=b'9', ..] => (run(&in_number), true),
            _ if in_name(0) => (run(&in_name), true),
            _ => (1, !rest[0].is_ascii_whitespace()),
        };
        found.extend(counts.then(|| Token { text: &rest[..length], place: start..start + length }));
        start += length;
    }
    found
}
