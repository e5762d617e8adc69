//! The frame decoder, on bytes from anywhere. The fuzz target calls this, and so do the seeded tests.

use super::decode;
use crate::packets::{fuzz::satellite, index::Index, store::Store};

pub fn frames(bytes: &[u8]) {
    decode::are_in(bytes, None);
    decode::read(bytes, satellite(), &Store::default(), &mut Index::new(satellite()))
        .expect("the spool can be written");
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, sample::Index};

    use crate::damage::{config, damaged};

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn damaged_frames_decode(hits in vec(any::<(Index, u8)>(), 0..200), length in 1000_usize..1300) {
            let frame = [[0x1A, 0xCF, 0xFC, 0x1D].as_slice(), &vec![0; length]].concat();
            super::frames(&damaged(&frame.repeat(4), &hits));
        }
    }
}
