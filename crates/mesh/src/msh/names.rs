//! `$PhysicalNames`, which is text in every version.

use super::contents::Contents;
use super::cursor::Cursor;
use crate::Result;

pub(super) fn read(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    for _ in 0..cursor.size("the number of names")? {
        let group = (cursor.dimension()?, cursor.int("a group's number")?.unsigned_abs());
        let name = match cursor.line() {
            [b'"', rest @ ..] => match rest.iter().rposition(|&byte| byte == b'"') {
                Some(end) => &rest[..end],
                None => return Err(cursor.damaged("a name lacks its closing quote")),
            },
            bare => bare,
        };
        // What is not UTF-8 is taken as Latin-1, which keeps different names different.
        let name = str::from_utf8(name).map_or_else(|_| name.iter().copied().map(char::from).collect(), String::from);
        if !name.trim().is_empty() {
            contents.names.insert(group, name);
        }
    }
    Ok(())
}
