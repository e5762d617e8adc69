//! Each of these breaks one part of the stage contract.

#![allow(unsafe_code, reason = "writes where it may not, on purpose")]

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicU32, Ordering},
    time::Duration,
};

use atmscal_sdk::prelude::*;

/// Breaks the contract on purpose.
#[derive(Deserialize, JsonSchema)]
pub struct Plain {}

#[derive(Deserialize, JsonSchema)]
pub struct Silent {}

/// Takes any setting.
#[derive(Deserialize, JsonSchema)]
pub struct Anything {
    #[serde(flatten)]
    _rest: BTreeMap<String, f64>,
}

macro_rules! rogue {
    ($type:ident, $name:literal, $settings:ty, |$count:ident, $block:ident| $body:expr) => {
        pub struct $type(AtomicU32);

        impl Stage for $type {
            const NAME: &str = $name;
            const VERSION: u32 = 1;
            type Settings = $settings;

            fn configure(_: $settings, setup: &mut Setup) -> Result<Self> {
                setup.updates(fields::RADIANCE).reads(fields::EARTH_ANGLE);
                Ok(Self(AtomicU32::new(0)))
            }

            fn process(&self, $block: &Block) -> Result<()> {
                let $count = &self.0;
                $body
            }
        }
    };
}

fn add(block: &Block, kelvin: u32) -> Result<()> {
    block
        .write(fields::RADIANCE)?
        .values_mut()
        .iter_mut()
        .for_each(|value| *value += kelvin as f32);
    Ok(())
}

rogue!(Undescribed, "rogue/undescribed", Silent, |_count, block| add(block, 1));
rogue!(Lenient, "rogue/lenient", Anything, |_count, block| add(block, 1));
rogue!(Drifting, "rogue/drifting", Plain, |calls, block| add(
    block,
    calls.fetch_add(1, Ordering::SeqCst)
));
rogue!(Trespasser, "rogue/trespasser", Plain, |_count, block| {
    for angle in block.read(fields::EARTH_ANGLE)?.values() {
        // SAFETY: none. The field was lent for reading.
        unsafe { std::hint::black_box(std::ptr::from_ref(angle).cast_mut()).write_volatile(0.0) };
    }
    Ok(())
});
rogue!(Racy, "rogue/racy", Plain, |inside, block| {
    let others = inside.fetch_add(1, Ordering::SeqCst);
    std::thread::sleep(Duration::from_millis(20));
    inside.fetch_sub(1, Ordering::SeqCst);
    add(block, others)
});
rogue!(Myopic, "rogue/myopic", Plain, |_count, block| {
    let mut radiance = block.write(fields::RADIANCE)?;
    (1..block.scans()).rev().for_each(|scan| radiance[[scan, 0, 0]] = radiance[[scan - 1, 0, 0]]);
    Ok(())
});
rogue!(Brittle, "rogue/brittle", Plain, |_count, block| {
    let mut radiance = block.write(fields::RADIANCE)?;
    radiance[[0, 0, 0]] += 0.0;
    Ok(())
});
