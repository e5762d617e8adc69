//! Gathers scans into granules, and writes each one's files.

use std::{
    path::Path,
    sync::{Mutex, PoisonError},
};

use atmscal_core::{
    block::Block,
    error::Result,
    journal::lock,
    writer::{Commit, Delivery, Output, Sink, Target},
};

use super::{
    encode::{Encoder, Scan},
    folder::Folder,
    granule,
    layout::{ROWS, granule_of},
    metadata::Stamp,
};

pub struct Granules<'a> {
    encoder: Encoder<'a>,
    created: chrono::DateTime<chrono::Utc>,
    progress: Mutex<Progress>,
}

struct Progress {
    /// The scans of the granule that is not written yet.
    pending: Vec<Scan>,
    folder: Folder,
}

impl<'a> Granules<'a> {
    pub fn create(encoder: Encoder<'a>, target: &Target) -> Result<Self> {
        let folder = Folder::open(&target.path, encoder.satellite, target.overwrite)?;
        let progress = Mutex::new(Progress { pending: Vec::new(), folder });
        Ok(Self { encoder, created: chrono::Utc::now(), progress })
    }

    /// Takes the scans in order.
    fn write(&self, scans: Vec<Scan>) -> Result<()> {
        let mut progress = lock(&self.progress);
        for scan in scans {
            let granule = |scan: &Scan| granule_of(self.encoder.satellite, scan.start);
            let is_other = |first: &Scan| granule(first) != granule(&scan);
            if progress.pending.len() == ROWS || progress.pending.first().is_some_and(is_other) {
                self.write_granule(&mut progress)?;
            }
            progress.pending.push(scan);
        }
        Ok(())
    }

    fn write_granule(&self, progress: &mut Progress) -> Result<()> {
        let (scans, encoder) = (std::mem::take(&mut progress.pending), &self.encoder);
        let Some(stamp) = Stamp::new(encoder, &scans, self.created) else { return Ok(()) };
        for (at, product) in encoder.products.iter().enumerate() {
            let write = |path: &Path| granule::write(path, encoder, at, &scans, &stamp);
            progress.folder.add(
                &stamp.file_name(product.id),
                stamp.times,
                encoder.source,
                write,
            )?;
        }
        Ok(())
    }
}

impl Sink for Granules<'_> {
    /// A scan's flags tell of the scan before it.
    fn halo(&self) -> usize {
        1
    }

    fn encode(&self, block: &Block) -> Result<Delivery<'_>> {
        let scans = self.encoder.encode(block);
        Ok(Box::new(move || self.write(scans)))
    }
}

impl Output for Granules<'_> {
    fn finish(self: Box<Self>) -> Result<Commit> {
        self.write_granule(&mut lock(&self.progress))?;
        let Progress { folder, .. } =
            self.progress.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(Box::new(|| folder.commit()))
    }
}
