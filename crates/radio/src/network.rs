//! Builds a network from its settings.

use twohop_input::InputError;

use crate::{Channel, Layout, NetworkSettings, Propagation, RadioSettings, Shape};
use crate::{draw, file, positions};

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
        Ok(match Source::read(network, radio)? {
            Source::Given(network) => network,
            Source::ToDraw(shape, layout) => {
                let layout = layout.unwrap_or_else(|| Layout::draw(&shape, network, seed));
                let propagation = Propagation::new(radio, shape.enbs(), seed);
                let channel = draw::channel(shape, &layout, &propagation, radio.couplings);
                Self { channel, layout: Some(layout) }
            }
        })
    }

    /// Makes every check that [`Self::build`] makes, and draws nothing.
    pub fn check(network: &NetworkSettings, radio: &RadioSettings) -> Result<Shape, InputError> {
        Ok(match Source::read(network, radio)? {
            Source::Given(network) => network.channel.shape,
            Source::ToDraw(shape, _) => shape,
        })
    }
}

enum Source {
    Given(Network),
    ToDraw(Shape, Option<Layout>),
}

impl Source {
    fn read(network: &NetworkSettings, radio: &RadioSettings) -> Result<Self, InputError> {
        network.validate()?;
        radio.validate()?;
        let placed = network.positions_file.as_ref().map(|path| positions::read(path, network));
        let (shape, layout) = placed.transpose()?.unzip();
        if let Some(path) = &radio.channel_file {
            let channel = file::read(path, radio.channel_unit, &network.donors)?;
            return Ok(Self::Given(Network { channel, layout }));
        }
        if shape.is_none() && !network.donors.is_empty() {
            return Err(InputError::new("it applies only with a positions file or a channel file")
                .key("network.donors")
                .example("donors = []"));
        }
        let shape = shape.unwrap_or_else(|| Shape::regular(network));
        draw::check_size(&shape, radio.couplings)?;
        Ok(Self::ToDraw(shape, layout))
    }
}
