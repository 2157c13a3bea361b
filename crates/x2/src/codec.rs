//! The wire format: one version byte, then the value in bincode.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// The first byte of every frame.
pub const VERSION: u8 = 1;

/// The most bytes that [`decode`] accepts.
pub const MAX_BYTES: usize = 1 << 20;

/// Why a frame was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// Not even a version byte.
    #[error("the frame is empty")]
    Empty,
    /// The sender speaks another version.
    #[error("the frame has version {0}, but this build speaks version {VERSION}")]
    Version(u8),
    /// The frame, or a length inside it, exceeds the limit.
    #[error("the frame exceeds the limit of {0} bytes")]
    TooLarge(usize),
    /// Bytes were left after the value.
    #[error("the frame has {0} trailing bytes")]
    Trailing(usize),
    /// The bytes are not a value of the expected type.
    #[error("the frame is malformed: {0}")]
    Malformed(String),
}

/// Encodes `value` as one frame.
///
/// # Panics
///
/// If the type needs a self-describing format, as `#[serde(flatten)]` does.
pub fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    let mut frame = Vec::with_capacity(64);
    append(value, &mut frame);
    frame
}

/// As [`encode`], at the end of `out`.
#[doc(hidden)]
pub fn append<T: Serialize>(value: &T, out: &mut Vec<u8>) {
    out.push(VERSION);
    bincode::serde::encode_into_std_write(value, out, bincode::config::standard())
        .expect("writing to a vector cannot fail, and wire types know their lengths");
}

/// The bytes that a whole number or a length takes in a frame.
#[inline]
pub(crate) fn size_of_number(number: u64) -> usize {
    match number {
        ..251 => 1,
        251..=0xffff => 3,
        0x1_0000..=0xffff_ffff => 5,
        _ => 9,
    }
}

/// The bytes that a list of bytes takes in a frame.
#[inline]
pub(crate) fn size_of_list(bytes: &[u8]) -> usize {
    size_of_number(bytes.len() as u64) + bytes.len()
}

/// Decodes a frame of at most [`MAX_BYTES`].
pub fn decode<T: DeserializeOwned>(frame: &[u8]) -> Result<T, DecodeError> {
    decode_within::<T, MAX_BYTES>(frame)
}

/// Decodes a frame of at most `LIMIT` bytes. Lengths inside the frame are held to the same limit,
/// so a few hostile bytes cannot exhaust the memory.
pub fn decode_within<T: DeserializeOwned, const LIMIT: usize>(
    frame: &[u8],
) -> Result<T, DecodeError> {
    if frame.len() > LIMIT {
        return Err(DecodeError::TooLarge(LIMIT));
    }
    let (&version, body) = frame.split_first().ok_or(DecodeError::Empty)?;
    if version != VERSION {
        return Err(DecodeError::Version(version));
    }
    let config = bincode::config::standard().with_limit::<LIMIT>();
    match bincode::serde::decode_from_slice(body, config) {
        Ok((value, used)) if used == body.len() => Ok(value),
        Ok((_, used)) => Err(DecodeError::Trailing(body.len() - used)),
        Err(bincode::error::DecodeError::LimitExceeded) => Err(DecodeError::TooLarge(LIMIT)),
        Err(error) => Err(DecodeError::Malformed(error.to_string())),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use twohop_input::Time;

    use super::*;
    use crate::{Grant, Message};

    fn grant() -> Message {
        Message::Grant(Grant { sent: Time::from_millis(3), frame: 6, slots: vec![0, 3] })
    }

    #[test]
    fn a_message_survives_the_wire() {
        assert_eq!(decode(&encode(&grant())), Ok(grant()));
    }

    #[test]
    fn damaged_frames_are_refused_by_cause() {
        let frame = encode(&grant());
        let refuse = |frame: &[u8]| decode::<Message>(frame).unwrap_err();
        assert_eq!(refuse(&[]), DecodeError::Empty);
        assert_eq!(refuse(&[&[9], &frame[1..]].concat()), DecodeError::Version(9));
        assert_eq!(refuse(&[&frame[..], &[0, 0]].concat()), DecodeError::Trailing(2));
        assert!(matches!(refuse(&frame[..frame.len() - 1]), DecodeError::Malformed(_)));
        assert_eq!(decode_within::<Message, 4>(&frame), Err(DecodeError::TooLarge(4)));
    }

    #[test]
    fn a_huge_claimed_length_is_not_allocated() {
        let frame = encode(&(1_u64 << 60));
        assert_eq!(decode::<String>(&frame), Err(DecodeError::TooLarge(MAX_BYTES)));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn whatever_decodes_can_be_read(mut body in prop::collection::vec(0_u8..4, 0..40)) {
            body.insert(0, VERSION);
            if let Ok(Message::Report(report)) = decode(&body) {
                prop_assert_eq!(report.iter().count(), report.rbs());
            }
        }
    }
}
