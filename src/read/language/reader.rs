//! A user's files, read and ready for a question.

use super::compile::compile;
use super::entries::{Entry, properties_file};
use super::grammar::assignments;
use super::place::{Fallible, Outcome, Texts, listed, refuse};
use super::program::Program;
use super::scope::Scope;
use super::survey::Body;
use super::tokens::{Named, parse_all, tokens};
use super::unfold::unfold;
use super::{columns, jani, prism};
use crate::read::explicit::Listed;
use crate::read::{ReadError, Source, explicit, text};

pub(crate) struct Reader<'a> {
    pub source: &'a Source,
    pub texts: Texts,
    pub scope: Scope,
    pub entries: Vec<Entry>,
    /// The constants that the user gave and no file declares.
    undeclared: Vec<Named>,
}

/// Runs `task` on a stack that holds the deepest expression, whatever the caller's is.
pub(crate) fn with_deep_stack<T: Send>(
    task: impl FnOnce() -> Result<T, ReadError> + Send,
) -> Result<T, ReadError> {
    const STACK_BYTES: usize = 128 << 20;
    std::thread::scope(|threads| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(threads, task);
        let thread = thread.map_err(|cause| ReadError::in_file("reader", cause.to_string()))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// All states of a model. A PRISM or JANI model has its self-loops and rewards only with `extras`.
pub(crate) fn load_listed(source: &Source, extras: bool) -> Result<Listed, ReadError> {
    Reader::run(source, |reader, body| {
        reader.no_stray_constant(|_| false)?;
        let Reader { scope, texts, .. } = reader;
        match body {
            Body::Listed(listed) => Ok(*listed),
            Body::Guarded(program) => {
                Ok(unfold(&program, scope, texts, source.max_states, extras)?)
            }
        }
    })
}

impl<'a> Reader<'a> {
    /// Opens the files for `task`, and locates its faults in them.
    pub fn run<T: Send>(
        source: &'a Source,
        task: impl FnOnce(&mut Self, Body<Program>) -> Outcome<T> + Send,
    ) -> Result<T, ReadError> {
        with_deep_stack(|| {
            let (texts, scope, entries, undeclared) = Default::default();
            let mut reader = Self { source, texts, scope, entries, undeclared };
            let outcome = reader.open().and_then(|body| task(&mut reader, body));
            outcome.map_err(|failure| reader.texts.located(failure))
        })
    }

    /// Reads the model, the properties file and the constants.
    fn open(&mut self) -> Outcome<Body<Program>> {
        let Source { path, properties, constants, typed, .. } = self.source;
        let body = match typed {
            Some(model) => Body::Listed(model.clone()),
            None => match text::read_bytes(path)? {
                bytes if explicit::recognises(&bytes) => {
                    Body::Listed(explicit::read(self.source, bytes)?.into())
                }
                bytes => Body::Guarded(self.program(text::decode(path, bytes)?)?.into()),
            },
        };
        if let Body::Listed(model) = &body {
            columns::declare(&model.labelled, &mut self.scope)
                .map_err(|fault| ReadError::in_file(path, fault.message()))?;
        }
        if let Some(path) = properties {
            let text = self.texts.add(path, text::read_text(path)?);
            self.entries.splice(..0, properties_file(text, &mut self.scope)?);
        }
        for (name, value) in parse_all(&tokens(self.texts.add("--const", constants)), assignments)?
        {
            if !self.scope.declares(&name.name) {
                self.undeclared.push(name.clone());
            }
            self.scope.assign(&name, value)?;
        }
        Ok(body)
    }

    fn program(&mut self, content: String) -> Outcome<Program> {
        let Source { path, labels, valuations, initial, .. } = self.source;
        let text = self.texts.add(path, content);
        let program;
        if text.content.trim_start().starts_with('{') {
            (program, self.entries) = jani::read(text, &mut self.scope)?;
        } else {
            program = prism::read(text, &mut self.scope)?;
        }
        let rewards = self.source.state_rewards.len() + self.source.transition_rewards.len();
        if labels.is_some() || valuations.is_some() || initial.is_some() || rewards > 0 {
            let message = "a PRISM or JANI model states its own labels, variables, rewards and initial states";
            return Err(ReadError::in_file(path, message).into());
        }
        Ok(program)
    }

    pub fn compiled(&mut self, body: Body<Program>) -> Fallible<Body> {
        Ok(match body {
            Body::Listed(model) => Body::Listed(model),
            Body::Guarded(program) => Body::Guarded(compile(&program, &mut self.scope)?.into()),
        })
    }

    /// Refuses a value for a constant that nothing declares or uses: its name is likely misspelt.
    pub fn no_stray_constant(&self, used: impl Fn(&str) -> bool) -> Fallible<()> {
        if let Some(Named { name, at }) = self.undeclared.iter().find(|given| !used(&given.name)) {
            let open = listed(self.scope.open_constants());
            refuse!(*at, "there is no constant `{name}`; constants without a value: {open}");
        }
        Ok(())
    }
}
