//! Protocols and schedulers under a name, with parameters that a scenario can set.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use schemars::{JsonSchema, Schema};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::Table;
use twohop_input::{InputError, decode_table};

use crate::{EnbConfig, Name, Protocol, RelayStart, ReportSettings, SlotScheduler};

/// The settings of a protocol or a scheduler: a struct with one field for each key.
///
/// A field's doc comment is its help text, and its value in [`Default`] its default. Quantities
/// such as [`Time`](twohop_input::Time) take units, and `#[schemars(range(min = 0, max = 1))]`
/// bounds a number. An unknown key is refused.
pub trait Parameters: Default + Serialize + DeserializeOwned + JsonSchema + 'static {
    /// Checks what types and ranges cannot express. An error's key is the field's name.
    fn validate(&self) -> Result<(), InputError> {
        Ok(())
    }
}

/// The [`Parameters`] of something that takes none.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct NoParameters {}

impl Parameters for NoParameters {}

/// A way of making a `T` for a node that starts with an `S`, under a name that scenarios use.
pub struct Definition<S, T: ?Sized> {
    name: Name,
    summary: &'static str,
    factory: Arc<dyn Factory<S, T>>,
    reports: fn(&mut ReportSettings),
}

/// A [`Protocol`] under a name for `allocation.protocol`.
///
/// ```
/// use twohop_node::{NoParameters, Protocol, ProtocolDefinition, Transmission, View};
///
/// struct Silent;
///
/// impl Protocol for Silent {
///     fn allocate(&mut self, _: &View, rbs: &mut [Transmission]) {
///         rbs.fill(Transmission::default());
///     }
/// }
///
/// let silent = ProtocolDefinition::new("silent", "Sends nothing.", |_: NoParameters, _| Silent);
/// assert_eq!(silent.name().as_str(), "silent");
/// ```
pub type ProtocolDefinition = Definition<RelayStart, dyn Protocol>;

/// A [`SlotScheduler`] under a name for `enb.scheduler`.
pub type SchedulerDefinition = Definition<EnbConfig, dyn SlotScheduler>;

impl ProtocolDefinition {
    /// `make` is called each time a relay starts. `summary` is one sentence for the list of
    /// protocols.
    pub fn new<P: Parameters, T: Protocol + 'static>(
        name: &str,
        summary: &'static str,
        make: impl Fn(P, &RelayStart) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::boxed(name, summary, move |parameters, start| Box::new(make(parameters, start)))
    }

    /// Lets the protocol change the scenario's `[reports]` table, where that is part of its method:
    /// to send nothing, say. `change` may be applied to its own result.
    #[must_use]
    pub fn with_reports(self, change: fn(&mut ReportSettings)) -> Self {
        Self { reports: change, ..self }
    }

    /// Makes the change that was given to [`Self::with_reports`].
    #[doc(hidden)]
    pub fn change_reports(&self, reports: &mut ReportSettings) {
        (self.reports)(reports);
    }
}

impl SchedulerDefinition {
    /// `make` is called each time an eNB starts. `summary` is one sentence for the list of
    /// schedulers.
    pub fn new<P: Parameters, T: SlotScheduler + 'static>(
        name: &str,
        summary: &'static str,
        make: impl Fn(P, &EnbConfig) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::boxed(name, summary, move |parameters, start| Box::new(make(parameters, start)))
    }
}

impl<S: 'static, T: ?Sized + 'static> Definition<S, T> {
    pub(crate) fn boxed<P: Parameters>(
        name: &str,
        summary: &'static str,
        make: impl Fn(P, &S) -> Box<T> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: Name::new(name),
            summary,
            factory: Arc::new(Typed(make, PhantomData)),
            reports: |_| {},
        }
    }

    /// What scenarios call it.
    pub fn name(&self) -> Name {
        self.name
    }

    /// What it does, in one sentence.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// The JSON Schema of its parameters.
    pub fn schema(&self) -> Schema {
        self.factory.schema()
    }

    /// Checks the `given` parameters, and returns all of them, with the defaults written out.
    ///
    /// # Errors
    ///
    /// If a key is unknown or a value is wrong. The error's key is the parameter's name.
    pub fn parameters(&self, given: &Table) -> Result<Table, InputError> {
        self.factory.complete(given)
    }

    /// Makes one for a node that is starting.
    ///
    /// # Errors
    ///
    /// As [`Self::parameters`].
    pub fn make(&self, given: &Table, start: &S) -> Result<Box<T>, InputError> {
        self.factory.make(given, start)
    }
}

impl<S, T: ?Sized> Clone for Definition<S, T> {
    fn clone(&self) -> Self {
        Self { factory: Arc::clone(&self.factory), ..*self }
    }
}

impl<S, T: ?Sized> fmt::Debug for Definition<S, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Definition").field("name", &self.name).finish_non_exhaustive()
    }
}

/// A constructor with the type of its parameters erased.
trait Factory<S, T: ?Sized>: Send + Sync {
    fn schema(&self) -> Schema;
    fn complete(&self, given: &Table) -> Result<Table, InputError>;
    fn make(&self, given: &Table, start: &S) -> Result<Box<T>, InputError>;
}

struct Typed<F, P>(F, PhantomData<fn() -> P>);

impl<S, T, F, P> Factory<S, T> for Typed<F, P>
where
    T: ?Sized,
    F: Fn(P, &S) -> Box<T> + Send + Sync,
    P: Parameters,
{
    fn schema(&self) -> Schema {
        schemars::schema_for!(P)
    }

    fn complete(&self, given: &Table) -> Result<Table, InputError> {
        to_table(&read::<P>(given)?)
    }

    fn make(&self, given: &Table, start: &S) -> Result<Box<T>, InputError> {
        Ok(self.0(read(given)?, start))
    }
}

fn read<P: Parameters>(given: &Table) -> Result<P, InputError> {
    let defaults = P::default();
    let parameters =
        if given.is_empty() { defaults } else { decode_table(given, to_table(&defaults)?)? };
    parameters.validate().map(|()| parameters)
}

fn to_table(parameters: &impl Parameters) -> Result<Table, InputError> {
    Table::try_from(parameters)
        .map_err(|error| InputError::new(format!("the parameters have no form in TOML: {error}")))
}
