//! Builds a network from its settings.

use std::collections::BTreeSet;
use std::sync::Arc;

use twohop_channel::{Places, draw};
use twohop_input::InputError;

use crate::positions::Positions;
use crate::{Channel, Layout, NetworkSettings, RadioSettings, Shape, file, positions};

/// A true channel, and the layout that it was drawn for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Network {
    /// The gains.
    pub channel: Channel,
    /// The positions, unless the gains come from a file and no positions were given.
    pub layout: Option<Layout>,
}

impl Network {
    /// Draws a network from `seed`, taking positions and gains from the files that the settings
    /// name. Large networks are drawn on the current rayon pool.
    pub fn build(
        network: &NetworkSettings,
        radio: &RadioSettings,
        seed: u64,
    ) -> Result<Self, InputError> {
        Ok(Self::build_while(network, radio, seed, &|| true)?.expect("nothing stops the drawing"))
    }

    /// As [`Self::build`]. It calls `goes_on` before it draws each relay's links, and gives up if
    /// that says no.
    #[doc(hidden)]
    pub fn build_while(
        network: &NetworkSettings,
        radio: &RadioSettings,
        seed: u64,
        goes_on: &(dyn Fn() -> bool + Sync),
    ) -> Result<Option<Self>, InputError> {
        let (shape, given) = match Source::read(network, radio)? {
            Source::Given(channel, positions) => {
                let layout = positions.map(|positions| Layout::of(positions.given.clone()));
                return Ok(Some(Self { channel: Channel::clone(&channel), layout }));
            }
            Source::ToDraw(shape, given) => (shape, given),
        };
        let layout = Layout::completed(given, &shape, network, seed);
        let channel = draw::channel(shape, &layout, radio, seed, goes_on);
        Ok(channel.map(|channel| Self { channel, layout: Some(layout) }))
    }

    /// Makes every check that [`Self::build`] makes, and draws nothing.
    pub fn check(network: &NetworkSettings, radio: &RadioSettings) -> Result<Shape, InputError> {
        Ok(match Source::read(network, radio)? {
            Source::Given(channel, _) => channel.shape().clone(),
            Source::ToDraw(shape, _) => shape,
        })
    }
}

enum Source {
    Given(Arc<Channel>, Option<Arc<Positions>>),
    /// With the places that are given.
    ToDraw(Shape, Places),
}

impl Source {
    fn read(network: &NetworkSettings, radio: &RadioSettings) -> Result<Self, InputError> {
        network.validate()?;
        radio.validate()?;
        radio.warn_of_implausible();
        let placed = network.positions_file.as_ref().map(|path| positions::read(path, network));
        let placed = placed.transpose()?;
        if let Some(path) = &radio.channel_file {
            let channel = file::read(path, radio, &network.donors)?;
            if let Some(placed) = &placed {
                let mut nodes = BTreeSet::new();
                nodes.extend(channel.shape().nodes());
                if let Some(node) = placed.given.keys().find(|node| !nodes.contains(node)) {
                    tracing::warn!(
                        "{node} has a position but no gains, so it is not in the network"
                    );
                }
            }
            return Ok(Self::Given(channel, placed));
        }
        if placed.is_none() && !network.donors.is_empty() {
            return Err(InputError::new("it applies only with a positions file or a channel file")
                .key("network.donors")
                .example("donors = []"));
        }
        let (shape, given) = match placed {
            Some(placed) => (placed.shape.clone(), placed.given.clone()),
            None => (Shape::regular(network), Places::new()),
        };
        draw::check_size(&shape, radio.couplings)?;
        Ok(Self::ToDraw(shape, given))
    }
}
