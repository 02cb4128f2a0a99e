//! What follows the index of a state: `!exit [rewards] label "another label"`.

use crate::read::explicit::scan::{Fault, first_word, shown};

pub(super) enum Word<'a> {
    /// With its `!`.
    Exit(&'a str),
    Rewards(&'a str),
    Label(&'a str),
}

/// The words of a trimmed text, up to a comment.
pub(super) struct Words<'a>(pub(super) &'a str);

impl<'a> Iterator for Words<'a> {
    type Item = Result<Word<'a>, Fault>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let rest = std::mem::take(&mut self.0);
        let (close, kind): (_, fn(_) -> _) = match rest.as_bytes() {
            [] | [b'/', b'/', ..] => return None,
            [b'"', ..] => (Some('"'), Word::Label),
            [b'[', ..] => (Some(']'), Word::Rewards),
            [b'!', ..] => (None, Word::Exit),
            _ => (None, Word::Label),
        };
        let (word, after) = match close.map(|close| rest[1..].split_once(close).ok_or(close)) {
            None => first_word(rest),
            Some(Ok(parts)) => parts,
            Some(Err(close)) => {
                return Some(Err(format!("{} has no closing `{close}`", shown(rest)).into()));
            }
        };
        self.0 = after.trim_ascii_start();
        Some(Ok(kind(word)))
    }
}
