//! An RDR's header, on bytes from anywhere. The fuzz target calls this, and so do the seeded tests.

use super::granules;
use crate::packets::fuzz::packets;

/// A granule of an RDR: its header, its trackers and its store.
pub fn rdr(bytes: &[u8]) {
    if let Some(header) = granules::Header::parse(bytes) {
        let stored = header.packets(bytes);
        assert!(stored.len() <= bytes.len());
        packets(&stored);
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, sample::Index};

    use crate::damage::{SAMPLE, config, damaged, found};

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn damaged_granules_decode(hits in vec(any::<(Index, u8)>(), 0..12), percent in 0_u32..110) {
            let packets = found(&SAMPLE[..8_000]);
            let mut head = vec![0_u32; 18];
            let mut offset = 0;
            for size in packets.iter().map(|packet| packet.len() as u32).take(4) {
                head.extend([0, 0, 0, size, offset, percent]);
                offset += size;
            }
            (head[11], head[12], head[13]) = (72, 4 * head.len() as u32, 8_000);
            let head: Vec<u8> = head.into_iter().flat_map(u32::to_be_bytes).collect();
            super::rdr(&[damaged(&head, &hits), packets.concat()].concat());
        }
    }
}
