//! Calls one configured stage.

#![allow(unsafe_code, reason = "calls through the ABI with raw pointers")]

use std::ops::Range;

use atmscal_abi::{
    PluginRef, RawBlock, RawField, RawFlag,
    abi_stable::std_types::RStr,
    messages::{Access, Declaration, Fault, Request},
};

use super::{
    Library,
    library::{message, read_fault},
    running::{inside, with_running_stage},
};
use crate::{
    block::{Block, with_values},
    logging,
};

pub struct Stage {
    id: String,
    entries: PluginRef,
    handle: *const (),
    pub declaration: Declaration,
}

// SAFETY: the ABI lets any thread call `process`, several at once, and `release`.
unsafe impl Send for Stage {}
// SAFETY: as for `Send`.
unsafe impl Sync for Stage {}

/// What a stage may borrow from a block.
#[derive(Debug, Clone, Default)]
pub struct Loan {
    /// Each field's name, and whether it may be written.
    pub fields: Vec<(String, bool)>,
    pub flags: Vec<(String, u32)>,
}

impl Loan {
    /// `masks` has a bit for each declared flag.
    pub fn new(declaration: &Declaration, masks: impl IntoIterator<Item = u32>) -> Self {
        let is_writable =
            |access| matches!(access, Access::Update | Access::Create | Access::Publish);
        let mut fields: Vec<_> = declaration
            .fields
            .iter()
            .map(|used| (used.field.name.clone(), is_writable(used.access)))
            .collect();
        fields.extend(
            (!declaration.flags.is_empty()).then(|| (atmscal_abi::FLAGS_FIELD.into(), true)),
        );
        // A field that is declared twice is lent by its first entry.
        fields.sort_by_key(|(_, writable)| !writable);
        Self {
            fields,
            flags: declaration.flags.iter().map(|flag| flag.name.clone()).zip(masks).collect(),
        }
    }
}

impl Stage {
    pub fn configure(library: &Library, id: &str, request: &Request) -> Result<Self, Box<Fault>> {
        let fault = |message: String| Box::new(Fault { message, ..Fault::default() });
        let request = serde_json::to_string(request).map_err(|error| fault(error.to_string()))?;
        let configured = inside(id, || library.entries.configure()(request.as_str().into()));
        let configured = configured.into_result().map_err(|fault| read_fault(&fault))?;
        let mut stage = Self {
            id: id.into(),
            entries: library.entries,
            handle: configured.stage,
            declaration: Declaration::default(),
        };
        stage.declaration =
            message(&configured.declaration).map_err(|error| fault(error.message))?;
        Ok(stage)
    }

    /// Lends it the `scans` of a block, and wants right results for those in `kept`.
    pub fn process(
        &self,
        block: &mut Block,
        loan: &Loan,
        scans: Range<usize>,
        kept: Range<usize>,
    ) -> Result<(), Box<Fault>> {
        let mut lent = Vec::new();
        for array in &mut block.arrays {
            if let Some((name, writable)) =
                loan.fields.iter().find(|(name, _)| name == array.field.name())
            {
                let (span, shape) =
                    (array.span(&scans), [&[scans.len()], &array.field.shape[..]].concat());
                let data: *mut () =
                    with_values!(&mut array.data, values => values[span].as_mut_ptr().cast());
                lent.push((name.as_str(), array.field.spec.element as u32, shape, data, *writable));
            }
        }
        let fields: Vec<_> = lent
            .iter()
            .map(|&(name, element, ref shape, data, writable)| RawField {
                name: name.into(),
                element,
                shape: shape.as_slice().into(),
                data,
                writable,
            })
            .collect();
        let flags: Vec<_> = loan
            .flags
            .iter()
            .map(|(name, mask)| RawFlag { name: name.as_str().into(), mask: *mask })
            .collect();
        let raw = RawBlock {
            scans: scans.len(),
            kept_start: kept.start - scans.start,
            kept_end: kept.end - scans.start,
            fields: fields.as_slice().into(),
            flags: flags.as_slice().into(),
        };
        // SAFETY: the handle lives until `drop`. Each pointer is to its own vector, of the stated
        // type and length, and the block stays borrowed for the whole call.
        let outcome = inside(&self.id, || unsafe { self.entries.process()(self.handle, &raw) });
        outcome.into_result().map_err(|fault| Box::new(read_fault(&fault)))
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        // SAFETY: this is the handle's only owner, and no call on it is running.
        inside(&self.id, || unsafe { self.entries.release()(self.handle) });
    }
}

pub(super) extern "C" fn log(level: u32, message: RStr<'_>) {
    let line = with_running_stage(|id| format!("{}: {message}", id.unwrap_or("a plugin")));
    match level {
        0..=2 => logging::warn_once(line),
        3 => logging::note_once(line),
        _ => tracing::debug!("{line}"),
    }
}
