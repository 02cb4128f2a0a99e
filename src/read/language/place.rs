//! Places in the texts that are read, and faults that point to them.

use std::path::Path;

use crate::read::ReadError;

/// A byte offset into the [`Texts`], taken as one long text.
pub(crate) type Place = usize;

/// What is wrong, and where. Boxed, so that the results of evaluation stay in registers.
#[derive(Clone, Debug)]
pub(crate) struct Fault(Box<(Place, String, bool)>);

pub(crate) type Fallible<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn new(at: Place, message: impl Into<String>) -> Self {
        Self(Box::new((at, message.into(), false)))
    }

    /// The same fault, with more words at the end.
    pub fn remark(mut self, words: &str) -> Self {
        self.0.1.push_str(words);
        self
    }

    /// The same fault, as one for which a property of a file is skipped.
    pub fn skippable(mut self) -> Self {
        self.0.2 = true;
        self
    }

    pub fn is_skippable(&self) -> bool {
        self.0.2
    }

    pub fn at(&self) -> Place {
        self.0.0
    }

    pub fn message(&self) -> &str {
        &self.0.1
    }
}

/// Why reading stopped: a fault that is yet to be located in its text, or a finished error.
#[derive(Clone)]
pub(crate) enum Failure {
    Fault(Fault),
    Error(ReadError),
}

pub(crate) type Outcome<T> = Result<T, Failure>;

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::Error(error)
    }
}

/// Leaves the function with a [`Fault`] at a place.
macro_rules! refuse {
    ($at:expr, $($message:tt)+) => {
        return Err($crate::read::language::place::Fault::new($at, format!($($message)+)).into())
    };
}
pub(crate) use refuse;

/// Names for a message: the first few, separated by commas.
pub(crate) fn listed(names: impl IntoIterator<Item = impl ToString>) -> String {
    const SHOWN: usize = 60;
    let mut names: Vec<String> = names.into_iter().map(|name| name.to_string()).collect();
    if names.len() > SHOWN {
        let rest = names.split_off(SHOWN).len();
        names.push(format!("and {rest} more"));
    }
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

/// One text, and the place of its first byte.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub content: &'a str,
    pub start: Place,
}

/// Every text that was read: the model, the properties, and the options.
#[derive(Default)]
pub(crate) struct Texts(Vec<(String, String, Place)>);

impl Texts {
    /// Keeps `content`, which came from the file or option `name`.
    pub fn add(&mut self, name: impl AsRef<Path>, content: impl Into<String>) -> Text<'_> {
        // The gap gives the end of each text a place of its own.
        let start = self.0.last().map_or(0, |(_, content, start)| start + content.len() + 1);
        self.0.push((name.as_ref().display().to_string(), content.into(), start));
        Text { content: &self.0[self.0.len() - 1].1, start }
    }

    pub fn located(&self, failure: Failure) -> ReadError {
        match failure {
            Failure::Fault(fault) => self.error(&fault),
            Failure::Error(error) => error,
        }
    }

    /// The fault with its file, line and column, and the text around it.
    pub fn error(&self, fault: &Fault) -> ReadError {
        const CONTEXT: usize = 70;
        let (at, message, _) = &*fault.0;
        let Some((name, content, start)) = self.0.iter().rfind(|(_, _, start)| start <= at) else {
            return ReadError::in_file("input", message);
        };
        let (before, after) = content.split_at(content.floor_char_boundary(at - start));
        let line = before.replace("\r\n", "\n").matches(['\n', '\r']).count() + 1;
        let before = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        let after = after.split(['\n', '\r']).next().unwrap_or_default();
        let column = before.chars().count() + 1;
        let indent = (column - 1).min(CONTEXT);
        let shown: String = (before.chars().skip(column - 1 - indent))
            .chain(after.chars().take(CONTEXT))
            .map(|letter| if letter.is_control() { ' ' } else { letter })
            .collect();
        let excerpt = format!("    {}\n    {:indent$}^ column {column}", shown.trim_end(), "");
        ReadError::at(name, line, format!("{message}\n{excerpt}"))
    }
}
