//! The parsers that we wrote, on bytes from anywhere. None may panic, hang or take much memory.
//!
//! The fuzz targets call these, and so do the seeded tests below.

use crate::{
    input::{
        ALL_TIMES, Account, Grid, Source, Wanted,
        packets::{self, frames, index::Index, rdr, store::Store},
    },
    pipeline::{Level, Node, Origin, Pipeline, csv, text},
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
        read_some(&source);
    }
}

pub fn frames(bytes: &[u8]) {
    frames::are_in(bytes, None);
    frames::read(bytes, satellite(), &Store::default(), &mut Index::new(satellite()))
        .expect("the spool can be written");
}

/// A granule of an RDR: its header, its trackers and its store.
pub fn rdr(bytes: &[u8]) {
    if let Some(header) = rdr::Header::parse(bytes) {
        let stored = header.packets(bytes);
        assert!(stored.len() <= bytes.len());
        packets(&stored);
    }
}

/// AMSU-A's Level 1b, as counts and as a product, all the way to blocks.
pub fn level1b(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().expect("a file can be made");
    std::fs::write(&file, bytes).expect("the file can be written");
    for level in [Level::Counts, Level::Tdr] {
        let (paths, level) = (&[file.path().to_owned()], Some(level));
        if let Ok(source) =
            Source::open(&Wanted { paths, level, satellite: None, times: ALL_TIMES })
        {
            read_some(&source);
        }
    }
}

fn read_some(source: &Source) {
    for rows in source.grid.segments.iter().take(8) {
        source.read(rows.clone(), 0..rows.len()).expect("what was indexed can be read");
    }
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

    /// Three scans of NOAA-15, with no more than it takes to be read.
    fn level1b() -> Vec<u8> {
        let mut bytes = vec![0; 4 * 2560];
        let mut put = |at: usize, value: &[u8]| bytes[at..at + value.len()].copy_from_slice(value);
        put(0, b"NSS \0\x03");
        put(72, &[0, 4, 0, 0, 0, 10]);
        put(144, &[0, 3]);
        let channels = &crate::satellite::Satellite::named("n15").unwrap().instrument.channels;
        for (at, channel) in channels.iter().enumerate() {
            put(688 + 12 * at, &((channel.frequency_ghz / 29.979e-6) as u32).to_be_bytes());
            put(696 + 12 * at, &1_000_000_u32.to_be_bytes());
        }
        for scan in 1..4_u8 {
            put(2560 * usize::from(scan), &[0, scan, 7, 219, 0, 171]);
            put(2560 * usize::from(scan) + 8, &(8000 * u32::from(scan)).to_be_bytes());
        }
        bytes
    }

    fn found(bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut packets = Vec::new();
        walk(bytes, true, &mut PacketCounts::default(), |found| {
            packets.push(found.packet.0.to_vec())
        });
        packets
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn rubbish_costs_only_the_packet_before_it(rubbish in vec((any::<Index>(), vec(0x10_u8.., 65..300)), 1..20)) {
            let mut pieces = found(&SAMPLE[..30_000]);
            let mut packets = pieces.clone();
            for (place, bytes) in rubbish {
                let at = place.index(pieces.len());
                packets[at].clear();
                pieces[at].extend(bytes);
            }
            packets.retain(|packet| !packet.is_empty());
            prop_assert_eq!(found(&pieces.concat()), packets);
        }

        #[test]
        fn a_tag_beside_every_packet_costs_none(tag in vec(0x10_u8.., 1..64), is_before: bool) {
            let packets = found(&SAMPLE[..30_000]);
            let tagged = |it: &Vec<u8>| if is_before { [&tag[..], it] } else { [it, &tag[..]] }.concat();
            prop_assert_eq!(found(&packets.iter().flat_map(tagged).collect::<Vec<_>>()), packets);
        }

        #[test]
        fn a_packet_cut_after_its_header_costs_only_itself(place: Index, length: Index) {
            let mut packets = found(&SAMPLE[..30_000]);
            let (mut pieces, at) = (packets.clone(), place.index(packets.len()));
            pieces[at].truncate(6 + length.index(packets.remove(at).len() - 6));
            prop_assert_eq!(found(&pieces.concat()), packets);
        }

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
        fn damaged_level_1b_decodes(hits in vec(any::<(Index, u8)>(), 0..200), cut in 0_usize..3000) {
            super::level1b(&damaged(&level1b()[..4 * 2560 - cut], &hits));
        }

        #[test]
        fn damaged_texts_parse_or_say_why(which: Index, hits in vec((any::<Index>(), 9_u8..127), 0..4)) {
            super::texts(&damaged(which.get(&TEXTS).as_bytes(), &hits));
        }
    }
}
