//! Puts the dimensions, variables and attributes into a file.

use atmscal_abi::messages::Element;
use atmscal_core::{block::Shaped, error::Result, writer::Contents};

use super::definitions::{self, Content, Definition, Remark};
use crate::hdf5::{Attribute, Dataset, Stored, Writer};

/// One's place among those that are defined is its id.
struct Dimension {
    name: String,
    coordinate: Dataset,
}

/// Writes all but the values of the fields, and returns their variables.
pub fn define(
    file: &Writer,
    contents: &Contents,
    scans: usize,
    is_compressed: &dyn Fn(&Shaped) -> bool,
) -> Result<Vec<Dataset>> {
    let (mut dimensions, mut fields) = (Vec::new(), Vec::new());
    for definition in definitions::all(contents, scans)? {
        let Definition { name, shape, content, .. } = &definition;
        match content {
            Content::Coordinate(numbers) => {
                let coordinate = file.whole(name, shape, numbers)?;
                coordinate.make_dimension(name, dimensions.len() as i32)?;
                describe(&coordinate, &definition)?;
                dimensions.push(Dimension { name: name.clone(), coordinate });
            }
            Content::Constant(values) => {
                attach(&file.whole(name, shape, values)?, &definition, &dimensions)?
            }
            Content::Field(field) => {
                let dataset = create(file, field, shape, is_compressed(field))?;
                attach(&dataset, &definition, &dimensions)?;
                fields.push(dataset);
            }
        }
    }
    Ok(fields)
}

/// Gives a variable its dimensions, and then its attributes.
fn attach(dataset: &Dataset, definition: &Definition, dimensions: &[Dimension]) -> Result<()> {
    let id = |name: &String| dimensions.iter().position(|known| known.name == *name);
    let mut ids = Vec::new();
    for (axis, id) in definition.dimensions.iter().filter_map(id).enumerate() {
        dataset.attach_dimension(axis, &dimensions[id].coordinate)?;
        ids.push(id as i32);
    }
    if !ids.is_empty() {
        dataset.set(&[("_Netcdf4Coordinates", Attribute::Integers(&ids))])?;
    }
    describe(dataset, definition)
}

fn describe(dataset: &Dataset, definition: &Definition) -> Result<()> {
    definition.attributes.iter().try_for_each(|(name, remark)| {
        let attribute = match remark {
            Remark::Text(text) => Attribute::Text(text),
            Remark::Masks(masks) => Attribute::Masks(masks),
            &Remark::Single(value) => Attribute::Single(value),
            &Remark::Double(value) => Attribute::Double(value),
        };
        dataset.set(&[(name, attribute)])
    })
}

fn create(file: &Writer, field: &Shaped, shape: &[usize], is_compressed: bool) -> Result<Dataset> {
    fn typed<T: Stored>(
        file: &Writer,
        name: &str,
        shape: &[usize],
        is_compressed: bool,
        fill: Option<T>,
    ) -> Result<Dataset> {
        if is_compressed {
            file.compressed(name, shape, fill.unwrap_or(T::zeroed()))
        } else {
            file.plain(name, shape, fill)
        }
    }
    let name = field.name();
    match field.spec.element {
        Element::F32 => typed(file, name, shape, is_compressed, Some(f32::NAN)),
        Element::F64 => typed(file, name, shape, is_compressed, Some(f64::NAN)),
        Element::I64 => typed::<i64>(file, name, shape, is_compressed, None),
        Element::U32 => typed::<u32>(file, name, shape, is_compressed, None),
    }
}
