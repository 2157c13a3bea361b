//! The code that a scenario names, as `file.py:Class`.

use std::path::PathBuf;

use twohop_input::InputError;
use twohop_node::Name;

use super::Scenario;
use crate::registry::{PROTOCOLS, SCHEDULERS, Source, source};

/// The keys that may name a class.
#[doc(hidden)]
pub const SOURCE_KEYS: [&str; 2] = ["allocation.protocol", "enb.scheduler"];

/// The code of a run's protocol and of its scheduler, unless they are registered ones.
#[doc(hidden)]
pub struct Sources {
    pub protocol: Option<Source>,
    pub scheduler: Option<Source>,
}

impl Scenario {
    /// Shows `visit` every file that the scenario names, with its key, and takes any path that it
    /// changes. These are the files of [`Self::files_mut`], and those of `file.py:Class`.
    ///
    /// # Errors
    ///
    /// The first that `visit` returns.
    pub fn visit_files<E>(
        &mut self,
        mut visit: impl FnMut(&str, &mut PathBuf) -> Result<(), E>,
    ) -> Result<(), E> {
        self.files_mut().try_for_each(|(key, path)| visit(&key, path))?;
        let mut moved = |key, name: Name| {
            let Some((path, class)) = source::split(name) else { return Ok(None) };
            let mut path = path.to_owned();
            visit(key, &mut path).map(|()| Some(format!("{}:{class}", path.display())))
        };
        if let Some(name) = moved(SOURCE_KEYS[0], self.allocation.protocol_name())? {
            self.allocation.set_protocol(&name);
        }
        if let Some(name) = moved(SOURCE_KEYS[1], self.enb.scheduler_name())? {
            self.enb.set_scheduler(&name);
        }
        Ok(())
    }

    /// Whether its protocol or its scheduler is a class in a file, so that to run it is to run
    /// that file.
    pub fn names_source(&self) -> bool {
        let names = [self.allocation.protocol_name(), self.enb.scheduler_name()];
        names.into_iter().any(|name| source::split(name).is_some())
    }

    /// Loads the classes that it names, which runs their files, and checks their parameters.
    #[doc(hidden)]
    pub fn load_sources(&self) -> Result<(), InputError> {
        let Sources { protocol, scheduler } = self.read_sources()?;
        protocol.map_or(Ok(()), |it| PROTOCOLS.check_source(&it, &self.allocation.parameters))?;
        scheduler.map_or(Ok(()), |it| SCHEDULERS.check_source(&it, &self.enb.parameters))
    }

    #[doc(hidden)]
    pub fn read_sources(&self) -> Result<Sources, InputError> {
        Ok(Sources {
            protocol: PROTOCOLS.read_source(self.allocation.protocol_name())?,
            scheduler: SCHEDULERS.read_source(self.enb.scheduler_name())?,
        })
    }
}
