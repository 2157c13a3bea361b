//! Length-prefixed, size-limited frames in a stream of bytes.

use std::io;

use serde::Serialize;
use twohop_x2::codec;

use super::invalid;

/// Enough for the estimates of the largest relay with the most peers.
pub(super) const FRAME_BYTES: usize = 1 << 30;
/// A frame of no bytes.
pub(super) const EMPTY_FRAME: [u8; 4] = 0_u32.to_be_bytes();

/// Adds `message` to `out` as one frame.
pub(super) fn append_frame(message: &impl Serialize, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(&EMPTY_FRAME);
    codec::append(message, out);
    let (length, frame) = out[start..].split_at_mut(EMPTY_FRAME.len());
    length.copy_from_slice(&(frame.len() as u32).to_be_bytes());
}

/// The first frame and what follows it, if `bytes` hold a whole one. A frame of more than `limit`
/// bytes is refused as soon as its length is in.
pub(super) fn split_frame(bytes: &[u8], limit: usize) -> io::Result<Option<(&[u8], &[u8])>> {
    let Some((&length, rest)) = bytes.split_first_chunk() else { return Ok(None) };
    match u32::from_be_bytes(length) as usize {
        length if length > limit => Err(invalid(codec::DecodeError::TooLarge(limit))),
        length => Ok(rest.split_at_checked(length)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_comes_out_only_when_whole_and_within_the_limit() {
        let (mut bytes, expected) = (Vec::new(), codec::encode(&"hello"));
        append_frame(&"hello", &mut bytes);
        assert!((0..bytes.len()).all(|cut| split_frame(&bytes[..cut], 99).unwrap().is_none()));
        bytes.extend(EMPTY_FRAME);
        let (frame, rest) = split_frame(&bytes, expected.len()).unwrap().unwrap();
        assert_eq!(frame, expected);
        assert_eq!(split_frame(rest, 0).unwrap(), Some((&[][..], &[][..])));
        assert!(split_frame(&bytes[..4], expected.len() - 1).is_err());
    }
}
