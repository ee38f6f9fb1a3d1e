//! Number the different rows of some columns, so that each need be parsed only once.

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, downcast_integer};
use arrow_schema::DataType;

use super::dictionary::Dictionary;
use crate::error::{Error, Result, Stop};
use crate::table::{Table, cast, equal_texts};

/// No UTF-8 text has this byte, and no stamp this value.
const NULL_TEXT: &[u8] = b"\xff";
const NULL_NUMBER: i64 = i64::MIN;
const UNSEEN: u32 = u32::MAX;

/// The different rows met so far. Every table that it is given must have the same columns.
#[derive(Default)]
pub struct Distinct {
    columns: Vec<Column>,
    count: u32,
}

#[derive(Default)]
struct Column {
    texts: Dictionary<Vec<u8>>,
    numbers: Dictionary<i64>,
    /// The categories last met, and the code of each that a row has used.
    categories: Option<(ArrayRef, Vec<u32>)>,
    /// Joins this column's codes to those of the columns before it.
    pairs: Dictionary<u64>,
}

impl Distinct {
    /// Each row's code, and the rows at which a new code first stands. Codes count from 0.
    pub fn add(&mut self, table: &Table, stop: &Stop) -> Result<(Vec<u32>, Vec<u32>)> {
        let (mut codes, mut more) = (Vec::with_capacity(table.rows()), Vec::new());
        for (before, chunk) in table.chunks() {
            stop.check()?;
            self.columns
                .resize_with(chunk.num_columns(), Column::default);
            for (n, (column, array)) in self.columns.iter_mut().zip(chunk.columns()).enumerate() {
                more.clear();
                column.encode(array, if n == 0 { &mut codes } else { &mut more })?;
                for (code, &own) in codes[before..].iter_mut().zip(&more) {
                    *code = column
                        .pairs
                        .code(&(u64::from(*code) << 32 | u64::from(own)));
                }
            }
        }
        let total = match &self.columns[..] {
            [] => 0,
            [only] => only.texts.values.len() + only.numbers.values.len(),
            [.., last] => last.pairs.values.len(),
        };
        let mut firsts = Vec::new();
        let mut rows = codes.iter().zip(0..);
        for new in self.count..total as u32 {
            firsts.extend(rows.find(|(code, _)| **code == new).map(|(_, row)| row));
        }
        self.count = total as u32;
        Ok((codes, firsts))
    }
}

impl Column {
    fn encode(&mut self, array: &dyn Array, codes: &mut Vec<u32>) -> Result<()> {
        if let Some(dictionary) = array.as_any_dictionary_opt() {
            let (keys, values) = (
                dictionary.keys(),
                cast(dictionary.values(), &DataType::Utf8View)?,
            );
            let same = |(known, _): &(ArrayRef, _)| ArrayRef::ptr_eq(known, dictionary.values());
            // The last place stands for null.
            let fresh = || (dictionary.values().clone(), vec![UNSEEN; values.len() + 1]);
            let mut categories = self.categories.take().filter(same).unwrap_or_else(fresh);
            macro_rules! typed {
                ($key:ty) => {
                    self.encode_keys::<$key>(keys, &values, &mut categories.1, codes)
                };
            }
            downcast_integer! {
                keys.data_type() => (typed),
                other => return Err(Error::input(format!("categories cannot be coded as {other}")))
            }
            self.categories = Some(categories);
            return Ok(());
        }
        match array.data_type() {
            DataType::Utf8View => self.encode_texts(array.as_string_view().iter(), codes),
            DataType::LargeUtf8 if array.null_count() == 0 => {
                let (texts, mut row) = (array.as_string::<i64>(), 0);
                while row < texts.len() {
                    let same = equal_texts(texts, row..texts.len());
                    let code = self.texts.code(texts.value(row).as_bytes());
                    codes.resize(codes.len() + same, code);
                    row += same;
                }
            }
            DataType::LargeUtf8 => self.encode_texts(array.as_string::<i64>().iter(), codes),
            DataType::Utf8 => self.encode_texts(array.as_string::<i32>().iter(), codes),
            _ => {
                let array = cast(array, &DataType::Int64)?;
                let numbers = array.as_primitive::<Int64Type>();
                match numbers.null_count() {
                    0 => self.numbers.encode(numbers.values(), codes),
                    _ => codes.extend(
                        (numbers.iter()).map(|n| self.numbers.code(&n.unwrap_or(NULL_NUMBER))),
                    ),
                }
            }
        }
        Ok(())
    }

    fn encode_texts<'a>(
        &mut self,
        cells: impl Iterator<Item = Option<&'a str>>,
        codes: &mut Vec<u32>,
    ) {
        codes.extend(cells.map(|cell| self.texts.code(cell.map_or(NULL_TEXT, str::as_bytes))));
    }

    fn encode_keys<T: ArrowPrimitiveType<Native: Into<i128>>>(
        &mut self,
        keys: &dyn Array,
        values: &dyn Array,
        known: &mut [u32],
        codes: &mut Vec<u32>,
    ) {
        let (keys, values) = (keys.as_primitive::<T>(), values.as_string_view());
        let before = codes.len();
        match keys.null_count() {
            0 => codes.extend(keys.values().iter().map(|&key| known[key.into() as usize])),
            _ => codes.resize(before + keys.len(), UNSEEN),
        }
        // The loop above stays short, as most keys have been met before.
        if !codes[before..].contains(&UNSEEN) {
            return;
        }
        let new = codes[before..].iter_mut().enumerate();
        for (row, code) in new.filter(|(_, code)| **code == UNSEEN) {
            let key = keys.is_valid(row).then(|| keys.value(row).into() as usize);
            let slot = &mut known[key.unwrap_or(values.len())];
            if *slot == UNSEEN {
                let text = key.map(|key| values.value(key).as_bytes());
                *slot = self.texts.code(text.unwrap_or(NULL_TEXT));
            }
            *code = *slot;
        }
    }
}
