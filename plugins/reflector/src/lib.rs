//! The scan reflector's own emission.

mod emission;
mod empirical;
mod polarized;
mod scene;
mod targets;
mod targets_tdr;

atmscal_sdk::export!(
    empirical::TargetsUntouched,
    empirical::FittedScene,
    targets::Targets,
    targets_tdr::TargetsAfterTheFact,
    scene::Scene,
    polarized::PolarizedScene,
);
