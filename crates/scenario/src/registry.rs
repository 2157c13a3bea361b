//! The protocols and eNB schedulers that this program's scenarios can name.

pub(crate) mod source;

use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use toml::Table;
use twohop_input::{InputError, suggest};
use twohop_node::{
    Definition, EnbConfig, Name, Protocol, ProtocolDefinition, RelayStart, SchedulerDefinition,
    SlotScheduler,
};

pub use self::source::{LoadError, Loader, Source, without_folder};

/// What results call a protocol that was passed to `Emulation::protocol`.
#[doc(hidden)]
pub const UNREGISTERED: &str = "unregistered";

#[doc(hidden)]
pub static PROTOCOLS: LazyLock<Registry<RelayStart, dyn Protocol>> = LazyLock::new(|| {
    let built_in = [twohop_node::built_in_protocols(), twohop_baselines::all()];
    Registry::of("allocation", "protocol", built_in.concat())
});

#[doc(hidden)]
pub static SCHEDULERS: LazyLock<Registry<EnbConfig, dyn SlotScheduler>> =
    LazyLock::new(|| Registry::of("enb", "scheduler", twohop_node::built_in_schedulers()));

/// Makes a protocol available as `allocation.protocol`.
///
/// # Errors
///
/// If its name is taken or is not made of letters, digits, `-` and `_`, or its default parameters
/// are invalid.
pub fn add_protocol(definition: ProtocolDefinition) -> Result<(), InputError> {
    PROTOCOLS.add(definition)
}

/// Makes a scheduler available as `enb.scheduler`.
///
/// # Errors
///
/// As [`add_protocol`].
pub fn add_scheduler(definition: SchedulerDefinition) -> Result<(), InputError> {
    SCHEDULERS.add(definition)
}

/// Lets scenarios name a protocol or a scheduler as `file.py:Class`, which `loader` then makes.
/// A process has one loader, and any later one is ignored.
pub fn set_loader<L>(loader: L)
where
    L: Loader<RelayStart, dyn Protocol> + Loader<EnbConfig, dyn SlotScheduler> + Clone,
{
    PROTOCOLS.loader.get_or_init(|| Box::new(loader.clone()));
    SCHEDULERS.loader.get_or_init(|| Box::new(loader));
}

/// Every protocol, the built-in ones first.
pub fn protocols() -> Vec<ProtocolDefinition> {
    PROTOCOLS.entries().clone()
}

/// Every scheduler, the built-in ones first.
pub fn schedulers() -> Vec<SchedulerDefinition> {
    SCHEDULERS.entries().clone()
}

#[doc(hidden)]
pub struct Registry<S, T: ?Sized> {
    /// The scenario's table, and the key in it that holds the name.
    table: &'static str,
    key: &'static str,
    entries: Mutex<Vec<Definition<S, T>>>,
    loader: OnceLock<Box<dyn Loader<S, T>>>,
}

impl<S: 'static, T: ?Sized + 'static> Registry<S, T> {
    fn of(table: &'static str, key: &'static str, entries: Vec<Definition<S, T>>) -> Self {
        Self { table, key, entries: Mutex::new(entries), loader: OnceLock::new() }
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Definition<S, T>>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, definition: Definition<S, T>) -> Result<(), InputError> {
        let name = definition.name();
        let place = format!("the {} `{name}`", self.key);
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
        if name.matches("") || !name.as_str().chars().all(is_plain) {
            let cause = "a name is made of letters, digits, `-` and `_`";
            return Err(InputError::new(cause).at(place).example("\"water-filling\""));
        }
        definition.parameters(&Table::new()).map_err(|error| error.at(&place))?;
        let mut entries = self.entries();
        let taken = entries.iter().map(|entry| entry.name().as_str());
        if taken.chain([UNREGISTERED]).any(|taken| name.matches(taken)) {
            return Err(InputError::new("the name is taken").at(place));
        }
        entries.push(definition);
        Ok(())
    }

    pub(crate) fn find(&self, name: Name) -> Result<Definition<S, T>, InputError> {
        let (entries, key) = (self.entries(), self.key);
        if let Some(entry) = entries.iter().find(|entry| entry.name().matches(name.as_str())) {
            return Ok(entry.clone());
        }
        let names: Vec<_> = entries.iter().map(|entry| entry.name().as_str()).collect();
        let likely = suggest(name.as_str(), names.iter().copied());
        let advice = match likely {
            _ if name.as_str().contains(".py") => "name a class as `file.py:Class`".to_owned(),
            Some(likely) => format!("did you mean `{likely}`?"),
            None => format!("someone's own {key} runs only in the program that holds it"),
        };
        let typed: String = name.as_str().escape_debug().take(60).collect();
        let cause = format!("`{typed}` is not one of {}; {advice}", names.join(", "));
        let example = format!("{key} = \"{}\"", likely.unwrap_or(names[0]));
        Err(InputError::new(cause).key(key).within(self.table).example(example))
    }

    /// The registered spelling of `name`, and its parameters with the defaults written out.
    pub(crate) fn resolve(&self, name: Name, given: &Table) -> Result<(Name, Table), InputError> {
        // Only its code knows a class's parameters, and that must not run yet.
        if source::split(name).is_some() {
            return Ok((name, given.clone()));
        }
        let definition = self.find(name)?;
        let parameters = definition.parameters(given).map_err(|error| {
            let has_any = definition.schema().get("properties").is_some();
            match given.keys().next().filter(|_| !has_any) {
                Some(key) => InputError::new(format!("`{name}` takes no parameters")).key(key),
                None => error,
            }
        });
        Ok((definition.name(), parameters.map_err(|error| self.locate(error))?))
    }

    #[doc(hidden)]
    pub fn make(&self, name: Name, given: &Table, start: &S) -> Result<Box<T>, InputError> {
        self.find(name)?.make(given, start).map_err(|error| self.locate(error))
    }

    pub(crate) fn read_source(&self, name: Name) -> Result<Option<Source>, InputError> {
        Source::read(name).map_err(|error| error.key(self.key).within(self.table))
    }

    pub(crate) fn check_source(&self, source: &Source, given: &Table) -> Result<(), InputError> {
        self.loader(source)?.check(source, given).map_err(|error| match error {
            LoadError::Source(error) => error.key(self.key).within(self.table),
            LoadError::Parameter(error) => self.locate(error),
        })
    }

    #[doc(hidden)]
    pub fn load(&self, source: &Source, given: &Table, start: &S) -> Result<Box<T>, InputError> {
        self.loader(source)?.make(source, given, start).map_err(InputError::new)
    }

    fn loader(&self, source: &Source) -> Result<&dyn Loader<S, T>, InputError> {
        self.loader.get().map(AsRef::as_ref).ok_or_else(|| {
            let cause = format!(
                "this twohop has no Python, and cannot load {}; use the `twohop` command that pip \
                 installs",
                source.path.display()
            );
            InputError::new(cause).key(self.key).within(self.table).example("python -m twohop run")
        })
    }

    fn locate(&self, error: InputError) -> InputError {
        error.within("parameters").within(self.table)
    }
}
