//! Makes a `.geo` script safe to hand to Gmsh's library.
//!
//! Most go as they are. One that would quit, silence its errors, mesh itself past the user's options, or lose the end of
//! its last line is run as an edited copy, with the same line numbers. The copy lies hidden beside the script, so that
//! relative paths keep their meaning.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use fluctfem_formats::{Error, Result, open_input};
use tempfile::{Builder, TempPath};

use super::tokens::{Token, tokens};

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// A script that includes itself must not be followed for ever.
const MOST_FILES: usize = 100;

pub struct Script {
    /// What to open.
    pub path: PathBuf,
    /// Each edited copy, and the file that it stands for.
    pub copies: Vec<(TempPath, PathBuf)>,
    /// Whether it has a `Mesh` statement.
    pub meshes_itself: bool,
    /// Whether it includes a file whose name is known only when it runs.
    pub has_unread_parts: bool,
    words: HashSet<Vec<u8>>,
}

/// What is put into a script.
pub struct Settings<'a> {
    /// Statements, on one line, to run before each `Mesh`.
    pub before_meshing: &'a str,
    pub parameters: &'a [(String, f64)],
    /// Takes the copies of scripts in a folder that cannot be written.
    pub scratch: &'a Path,
}

type Edit = (Range<usize>, Vec<u8>);

impl Script {
    /// A STEP file or the like.
    pub fn solid(path: &Path) -> Self {
        Self {
            path: path.into(),
            copies: Vec::new(),
            meshes_itself: false,
            has_unread_parts: false,

            words: HashSet::new(),
        }
    }

    pub fn prepare(path: &Path, settings: &Settings) -> Result<Self> {
        let mut script = Self::solid(path);
        script.path = script.visit(path, settings, &mut 0)?;
        Ok(script)
    }

    /// Outside comments.
    pub fn mentions(&self, word: &str) -> bool {
        self.words.contains(word.as_bytes())
    }

    /// Whether it holds a number as small as a length in metres would be.
    pub fn has_tiny_numbers(&self) -> bool {
        let numbers = self.words.iter().filter_map(|word| str::from_utf8(word).ok()?.parse::<f64>().ok());
        numbers.into_iter().any(|number| number > 0.0 && number <= 1e-6)
    }

    /// Gives the path of the file to run in the place of `path`.
    fn visit(&mut self, path: &Path, settings: &Settings, visited: &mut usize) -> Result<PathBuf> {
        let is_outermost = *visited == 0;
        *visited += 1;
        let mut bytes = Vec::new();
        open_input(path)?
            .take(1 << 28)
            .read_to_end(&mut bytes)
            .map_err(|source| Error::Read { path: path.into(), source })?;
        if bytes.contains(&0) {
            return Err(Error::invalid(path, "this is not a text file that Gmsh can read; save the script as UTF-8"));
        }
        // With no line feed, the first comment would run to the end of the file.
        let has_bare_returns = bytes.contains(&b'\r') && !bytes.contains(&b'\n');
        bytes.iter_mut().filter(|byte| has_bare_returns && **byte == b'\r').for_each(|byte| *byte = b'\n');
        let text = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes);
        let tokens = tokens(text);
        self.words.extend(tokens.iter().map(|token| token.text.to_vec()));
        let (mut edits, mut own_name) = (Vec::new(), Vec::new());
        for first in 0..tokens.len() {
            let rest = &tokens[first..];
            match words(rest) {
                [b"Include" | b"Merge", name, end, ..] => {
                    let literal =
                        name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\"")).filter(|_| end == b";");
                    let Some(name) = literal else {
                        self.has_unread_parts = true;
                        continue;
                    };
                    let part = folder_of(path).join(OsStr::from_bytes(name));
                    let is_script = rest[0].text == b"Include" || name.ends_with(b".geo");
                    if !is_script || *visited >= MOST_FILES || !part.metadata().is_ok_and(|found| found.len() > 0) {
                        self.has_unread_parts |= is_script;
                        continue;
                    }
                    let stand_in = self.visit(&part, settings, visited)?;
                    if stand_in != part {
                        edits.push((rest[1].place.clone(), quoted(&stand_in)));
                    }
                    // A comment here that ends in CRLF swallows the first line of the included file.
                    let after = rest[2].place.end;
                    let tail = text[after..].split(|&byte| byte == b'\n').next().unwrap_or_default();
                    if tail.trim_ascii_start().starts_with(b"//") && tail.ends_with(b"\r") {
                        edits.push((after..after + tail.len(), Vec::new()));
                    }
                }
                [b"General", b".", b"FileName", ..] => {
                    own_name.push((rest[0].place.start..rest[2].place.end, quoted(path)))
                }
                // `Abort` ends only the reading, but within an included file it crashes Gmsh.
                [b"Exit", b";", ..] if is_outermost => edits.push((rest[0].place.clone(), b"Abort".into())),
                _ => edits.extend(self.edit(rest, settings)),
            }
        }
        if edits.is_empty() && text.len() == bytes.len() && !has_bare_returns && !loses_its_end(text, &tokens) {
            return Ok(path.into());
        }
        edits.append(&mut own_name);
        self.write_copy(path, &apply(text, edits), settings.scratch).map_err(Error::writing(settings.scratch))
    }

    /// The change to a statement that begins with the first of `tokens`.
    fn edit(&mut self, tokens: &[Token], settings: &Settings) -> Option<Edit> {
        let start = tokens[0].place.start;
        let end = || Some(tokens.iter().find(|token| token.text == b";")?.place.end);
        match words(tokens) {
            [b"General", b".", b"Verbosity" | b"AbortOnError" | b"Terminal", b"=", value] if value != b"=" => {
                Some((start..end()?, Vec::new()))
            }
            [b"Mesh", [next, ..], ..] if next.is_ascii_alphanumeric() || *next == b'(' => {
                self.meshes_itself = true;
                (!settings.before_meshing.is_empty()).then(|| (start..start, settings.before_meshing.into()))
            }
            [name, b"=", b"DefineNumber", ..] => {
                let (name, value) = settings.parameters.iter().rfind(|parameter| parameter.0.as_bytes() == name)?;
                Some((start..end()?, format!("{name} = {value:e};").into()))
            }
            _ => None,
        }
    }

    fn write_copy(&mut self, path: &Path, text: &[u8], scratch: &Path) -> io::Result<PathBuf> {
        let create = |folder: &Path| Builder::new().prefix(".mesh-gen-").suffix(".geo").tempfile_in(folder);
        let folder = std::path::absolute(folder_of(path))?;
        let mut copy = create(&folder).or_else(|_| {
            let mirror = scratch.join(self.copies.len().to_string());
            fs::create_dir(&mirror)?;
            for entry in fs::read_dir(&folder)?.flatten() {
                std::os::unix::fs::symlink(entry.path(), mirror.join(entry.file_name()))?;
            }
            create(&mirror)
        })?;
        copy.write_all(text)?;
        let stand_in = copy.path().to_owned();
        self.copies.push((copy.into_temp_path(), path.into()));
        Ok(stand_in)
    }
}

/// The first five, with empty ones past the end.
fn words<'a>(tokens: &[Token<'a>]) -> [&'a [u8]; 5] {
    std::array::from_fn(|place| tokens.get(place).map_or(&[][..], |token| token.text))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn quoted(path: &Path) -> Vec<u8> {
    let bytes = path.as_os_str().as_bytes();
    let quote: &[u8] = if bytes.contains(&b'"') { b"'" } else { b"\"" };
    [quote, bytes, quote].concat()
}

/// On a last line without a line break, Gmsh stops after one statement, and crashes after an `Include`.
fn loses_its_end(text: &[u8], tokens: &[Token]) -> bool {
    let start = text.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    let last_line: Vec<&[u8]> =
        tokens.iter().filter(|token| token.place.start >= start).map(|token| token.text).collect();
    let is_plain = |word: &&[u8]| {
        !matches!(
            *word,
            b";" | b"}"
                | b"If"
                | b"ElseIf"
                | b"Else"
                | b"EndIf"
                | b"For"
                | b"EndFor"
                | b"Call"
                | b"Return"
                | b"Include"
                | b"Merge"
        )
    };
    match last_line[..] {
        [] => false,
        // A brace ends a statement such as `Translate {…} {…}`, but not when a semicolon follows.
        [ref earlier @ .., b"}", b";"] | [ref earlier @ .., b";"] => !earlier.iter().all(is_plain),
        _ => true,
    }
}

/// Every line keeps its number, and the last gets a line break.
fn apply(text: &[u8], mut edits: Vec<Edit>) -> Vec<u8> {
    edits.sort_by_key(|edit| edit.0.start);
    let (mut edited, mut done) = (Vec::new(), 0);
    for (place, replacement) in edits {
        if place.start >= done {
            edited.extend(&text[done..place.start]);
            edited.extend(replacement);
            edited.extend(text[place.clone()].iter().filter(|&&byte| byte == b'\n'));
            done = place.end;
        }
    }
    [&edited, &text[done..], b"\n"].concat()
}
