//! Casting and gathering whole columns.
//!
//! Optimising Arrow's kernels for every pair of types takes minutes, so Cargo.toml builds them
//! without it. The few pairs that large tables need are here, and Arrow does the others.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int64Type};
use arrow_array::types::{TimestampMicrosecondType, TimestampMillisecondType};
use arrow_array::types::{TimestampNanosecondType, TimestampSecondType};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, PrimitiveArray, StringViewArray};
use arrow_array::{downcast_dictionary_array, downcast_integer_array};
use arrow_buffer::ArrowNativeType;
use arrow_schema::{ArrowError, DataType, TimeUnit};

type Converted = Result<ArrayRef, ArrowError>;

/// A column in another type. A value that does not fit becomes null.
pub fn cast(array: &dyn Array, to: &DataType) -> Converted {
    use DataType::*;
    let by_arrow = || arrow_cast::cast(array, to);
    Ok(match (array.data_type(), to) {
        (from, to) if from == to => array.slice(0, array.len()),
        (Float32, Float64) => {
            Arc::new((array.as_primitive::<Float32Type>()).unary::<_, Float64Type>(f64::from))
        }
        (_, Float64) => downcast_integer_array! {
            array => Arc::new(array.unary::<_, Float64Type>(|n| i128::from(n) as f64)),
            _ => by_arrow()?
        },
        (_, Int64) => downcast_integer_array! {
            array => Arc::new(array.unary_opt::<_, Int64Type>(|n| i128::from(n).try_into().ok())),
            _ => by_arrow()?
        },
        (Timestamp(unit, Some(_)), Timestamp(TimeUnit::Microsecond, Some(zone))) => {
            Arc::new(microseconds(array, *unit).with_timezone(zone.clone()))
        }
        (Utf8, Utf8View) => Arc::new(StringViewArray::from(array.as_string::<i32>())),
        (LargeUtf8, Utf8View) => Arc::new(StringViewArray::from(array.as_string::<i64>())),
        (Dictionary(..), Utf8View) => downcast_dictionary_array! {
            array => take(&cast(array.values(), to)?, array.keys())?,
            _ => by_arrow()?
        },
        _ => by_arrow()?,
    })
}

fn microseconds(stamps: &dyn Array, unit: TimeUnit) -> PrimitiveArray<TimestampMicrosecondType> {
    match unit {
        TimeUnit::Second => {
            (stamps.as_primitive::<TimestampSecondType>()).unary_opt(|t| t.checked_mul(1_000_000))
        }
        TimeUnit::Millisecond => {
            (stamps.as_primitive::<TimestampMillisecondType>()).unary_opt(|t| t.checked_mul(1000))
        }
        TimeUnit::Microsecond => stamps.as_primitive().clone(),
        TimeUnit::Nanosecond => {
            (stamps.as_primitive::<TimestampNanosecondType>()).unary(|t| t / 1000)
        }
    }
}

/// The value at each of `places`.
pub fn take<P: ArrowPrimitiveType>(values: &dyn Array, places: &PrimitiveArray<P>) -> Converted {
    let by_arrow = || arrow_select::take::take(values, places, None);
    if values.null_count() > 0 || places.null_count() > 0 {
        return by_arrow();
    }
    if let Some(texts) = values.as_string_view_opt() {
        let views = gather(texts.views(), places.values()).into();
        // SAFETY: each view comes from a valid array, and points into that array's own buffers.
        // Checking the text of every row again would cost more than gathering it.
        #[allow(unsafe_code)]
        let texts = unsafe {
            StringViewArray::new_unchecked(views, texts.data_buffers().to_vec().into(), None)
        };
        return Ok(Arc::new(texts));
    }
    downcast_integer_array! {
        values => Ok(integers(values, places.values())),
        _ => by_arrow()
    }
}

fn integers<T: ArrowPrimitiveType>(
    values: &PrimitiveArray<T>,
    places: &[impl ArrowNativeType],
) -> ArrayRef {
    let gathered = gather(values.values(), places);
    Arc::new(PrimitiveArray::<T>::new(gathered.into(), None))
}

fn gather<T: Copy>(values: &[T], places: &[impl ArrowNativeType]) -> Vec<T> {
    places.iter().map(|at| values[at.as_usize()]).collect()
}

#[cfg(test)]
mod tests {
    use arrow_array::{Int64Array, StringArray, UInt8Array, UInt64Array};

    use super::*;

    fn agrees_with_arrow(array: &dyn Array, to: &DataType) {
        let expected = arrow_cast::cast(array, to).unwrap();
        assert_eq!(
            &cast(array, to).unwrap(),
            &expected,
            "{}",
            array.data_type()
        );
    }

    #[test]
    fn numbers_and_stamps_cast_as_arrow_casts_them() {
        use DataType::*;
        let numbers = [Some(9), Some(-1_500), None, Some(7), Some(i64::MAX)];
        let numbers = Int64Array::from(numbers.to_vec()).slice(1, 4);
        for from in [Int8, Int16, Int32, Int64, UInt8, UInt32, UInt64, Float32] {
            let array = arrow_cast::cast(&numbers, &from).unwrap();
            agrees_with_arrow(&array, &Float64);
            agrees_with_arrow(&array, &Int64);
        }
        agrees_with_arrow(&UInt64Array::from(vec![u64::MAX, 1]), &Int64);
        use TimeUnit::*;
        for unit in [Second, Millisecond, Microsecond, Nanosecond] {
            let from = Timestamp(unit, Some("UTC".into()));
            let array = arrow_cast::cast(&numbers, &from).unwrap();
            agrees_with_arrow(&array, &Timestamp(Microsecond, Some("+01:00".into())));
        }
    }

    #[test]
    fn text_is_cast_and_gathered_as_arrow_does() {
        use DataType::*;
        let whole = vec![Some("a"), Some("longer than twelve bytes"), Some("a")];
        for texts in [whole, vec![Some("é"), None, Some("")]] {
            for from in [Utf8, LargeUtf8, Dictionary(Int8.into(), Utf8.into())] {
                let array = arrow_cast::cast(&StringArray::from(texts.clone()), &from).unwrap();
                agrees_with_arrow(&array, &Utf8View);
            }
            let places = UInt8Array::from(vec![2, 1, 1, 0]);
            let (texts, numbers) = (
                StringViewArray::from(texts),
                Int64Array::from(vec![5, 6, 7]),
            );
            for values in [&texts as &dyn Array, &numbers] {
                let expected = arrow_select::take::take(values, &places, None).unwrap();
                assert_eq!(&take(values, &places).unwrap(), &expected);
            }
        }
    }
}
