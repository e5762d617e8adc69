//! Calls one configured stage.

#![allow(unsafe_code, reason = "calls through the ABI with raw pointers")]

use std::ops::Range;

use atmscal_abi::{
    PluginRef, RawBlock, RawField, RawFlag,
    messages::{Access, Declaration, Fault, Request},
};
use atmscal_core::{
    block::{Block, FlagBit, with_values},
    error::Result,
};

use super::{
    library::{Library, message, read_fault},
    running::inside,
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
    pub fields: Vec<Lent>,
    pub flags: Vec<FlagBit>,
}

#[derive(Debug, Clone)]
pub struct Lent {
    pub name: String,
    pub is_writable: bool,
}

impl Loan {
    /// `masks` has a bit for each declared flag.
    pub fn new(declaration: &Declaration, masks: impl IntoIterator<Item = u32>) -> Self {
        let is_writable =
            |access| matches!(access, Access::Update | Access::Create | Access::Publish);
        let mut fields: Vec<_> = declaration
            .fields
            .iter()
            .map(|used| Lent {
                name: used.field.name.clone(),
                is_writable: is_writable(used.access),
            })
            .collect();
        fields.extend(
            (!declaration.flags.is_empty())
                .then(|| Lent { name: atmscal_abi::FLAGS_FIELD.into(), is_writable: true }),
        );
        // A field that is declared twice is lent by its first entry.
        fields.sort_by_key(|field| !field.is_writable);
        Self {
            fields,
            flags: declaration
                .flags
                .iter()
                .zip(masks)
                .map(|(flag, mask)| FlagBit { name: flag.name.clone(), mask })
                .collect(),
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
        let shapes: Vec<_> = block
            .arrays
            .iter()
            .map(|array| [&[scans.len()], &array.field.shape[..]].concat())
            .collect();
        let mut fields = Vec::new();
        for (array, shape) in block.arrays.iter_mut().zip(&shapes) {
            let Some(lent) = loan.fields.iter().find(|lent| lent.name == array.field.name()) else {
                continue;
            };
            let span = array.span(&scans);
            fields.push(RawField {
                name: lent.name.as_str().into(),
                element: array.field.spec.element as u32,
                shape: shape.as_slice().into(),
                data: with_values!(&mut array.data, values => values[span].as_mut_ptr().cast()),
                writable: lent.is_writable,
            });
        }
        let flags: Vec<_> = loan
            .flags
            .iter()
            .map(|flag| RawFlag { name: flag.name.as_str().into(), mask: flag.mask })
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
