//! The parsers that we wrote, on bytes from anywhere. None may panic, hang or take much memory.
//!
//! The fuzz targets call these, and so do the seeded tests below.

use crate::{
    input::{
        Account, Grid,
        packets::{self, frames, index::Index, store::Store},
    },
    pipeline::{Node, Origin, Pipeline, csv, text},
    satellite::Satellite,
};

fn satellite() -> &'static Satellite {
    &Satellite::shipped()[0]
}

/// A packet stream, all the way to blocks.
pub fn packets(bytes: &[u8]) {
    let (store, mut index) = (Store::default(), Index::new(satellite()));
    store.spool(bytes, &mut index).expect("the spool can be written");
    index.other_satellite();
    let grid = Grid::new(
        index.sightings.clone(),
        satellite().scan_period(),
        satellite().instrument.earth.count,
    )
    .expect("it is short");
    assert!(grid.starts.is_sorted_by(|a, b| a < b));
    if let Ok(source) = packets::assemble(index, store, satellite(), Account::default()) {
        source.grid.segments.iter().take(8).for_each(|rows| {
            drop(source.read(rows.clone(), 0..rows.len()).expect("the spool can be read"))
        });
    }
}

pub fn frames(bytes: &[u8]) {
    frames::are_in(bytes, None);
    frames::read(bytes, satellite(), &Store::default(), &mut Index::new(satellite()))
        .expect("the spool can be written");
}

/// A pipeline, an instrument or a CSV table.
pub fn texts(bytes: &[u8]) {
    let Some(text) = text::decode(bytes) else { return };
    // A path in it is looked for in a folder that does not exist, and none may be whole.
    let origin = Origin::file("no-such-folder/file".as_ref(), text.replace(['/', '\\'], "_"));
    let resolved = Node::parse(&origin).and_then(|node| {
        Satellite::from_node(node.clone(), None)
            .map(drop)
            .or_else(|_| Pipeline::from_layers("", &[node], &[]).map(drop))
    });
    [resolved, csv::parse(&origin, "emissivity").map(drop)]
        .iter()
        .filter_map(|outcome| outcome.as_ref().err())
        .for_each(|error| assert!(!error.to_string().is_empty()));
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

    use crate::input::{account::PacketCounts, packets::walk::walk};

    const SAMPLE: &[u8] = include_bytes!("../../samples/j01.pkt");
    const TEXTS: [&str; 3] = [
        include_str!("../../pipelines/j01.toml"),
        include_str!("../../pipelines/instruments/j02.toml"),
        "# source = x\nchannel;value\n1;0,1\n2;0,2\n",
    ];

    fn damaged(bytes: &[u8], hits: &[(Index, u8)]) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        for (place, byte) in hits {
            *place.get_mut(&mut bytes) = *byte;
        }
        bytes
    }

    fn found(bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut packets = Vec::new();
        walk(bytes, true, &mut PacketCounts::default(), |_, packet, _| {
            packets.push(packet.0.to_vec())
        });
        packets
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn rubbish_between_packets_costs_none(rubbish in vec((any::<Index>(), vec(any::<u8>(), 1..300)), 1..20)) {
            let packets = found(&SAMPLE[..30_000]);
            let mut pieces = packets.clone();
            rubbish.into_iter().for_each(|(place, bytes)| pieces.insert(place.index(pieces.len()), bytes));
            prop_assert_eq!(found(&pieces.concat()), packets);
        }

        #[test]
        fn a_cut_packet_costs_only_itself(place: Index, length: Index) {
            let mut packets = found(&SAMPLE[..30_000]);
            let (mut pieces, at) = (packets.clone(), place.index(packets.len()));
            pieces[at].truncate(length.index(packets.remove(at).len()));
            prop_assert_eq!(found(&pieces.concat()), packets);
        }

        #[test]
        fn damaged_packets_decode(hits in vec(any::<(Index, u8)>(), 0..3000)) {
            super::packets(&damaged(&SAMPLE[..30_000], &hits));
        }

        #[test]
        fn damaged_frames_decode(hits in vec(any::<(Index, u8)>(), 0..200), length in 1000_usize..1300) {
            let frame = [[0x1A, 0xCF, 0xFC, 0x1D].as_slice(), &vec![0; length]].concat();
            super::frames(&damaged(&frame.repeat(4), &hits));
        }

        #[test]
        fn damaged_texts_parse_or_say_why(which: Index, hits in vec((any::<Index>(), 9_u8..127), 0..4)) {
            super::texts(&damaged(which.get(&TEXTS).as_bytes(), &hits));
        }
    }
}
