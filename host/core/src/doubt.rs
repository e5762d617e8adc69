//! What may be wrong with the list of corrections that a product is taken to have had.

/// An output passes these on, so that a change of format does not settle them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    /// It has probably had the reflector's correction.
    ReflectorLikely,
    /// Nothing says whether it has.
    ReflectorUnknown,
    /// Its nonlinearity was probably corrected with the wrong sign.
    NonlinearitySign,
    /// Nothing says whether it is remapped.
    RemapUnknown,
}

impl Doubt {
    pub const ALL: [Self; 4] =
        [Self::ReflectorLikely, Self::ReflectorUnknown, Self::NonlinearitySign, Self::RemapUnknown];

    /// In an output's record.
    pub fn name(self) -> &'static str {
        match self {
            Self::ReflectorLikely => "reflector-likely",
            Self::ReflectorUnknown => "reflector-unknown",
            Self::NonlinearitySign => "nonlinearity-sign",
            Self::RemapUnknown => "remap-unknown",
        }
    }
}
