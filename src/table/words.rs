//! Text columns of results that hold a few words many times.

use std::sync::{Mutex, PoisonError};

use arrow_array::{ArrayRef, ArrowPrimitiveType, PrimitiveArray, StringViewArray};
use arrow_buffer::ArrowNativeType;

use super::convert::take;
use crate::error::Result;

/// Words by their codes.
pub struct Words {
    words: StringViewArray,
    /// The longest column yet made of the first word alone. Chunks that are the same share it.
    usual: Mutex<Option<ArrayRef>>,
}

impl From<StringViewArray> for Words {
    fn from(words: StringViewArray) -> Self {
        let usual = Mutex::default();
        Self { words, usual }
    }
}

impl Words {
    /// The word of each code.
    pub fn column<T: ArrowPrimitiveType>(&self, codes: Vec<T::Native>) -> Result<ArrayRef> {
        let rows = codes.len();
        let all_usual = (codes.iter()).fold(true, |all, code| all & (code.as_usize() == 0));
        let usual = || self.usual.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(column) = usual().as_ref().filter(|c| all_usual && c.len() >= rows) {
            return Ok(column.slice(0, rows));
        }
        let codes = PrimitiveArray::<T>::new(codes.into(), None);
        let column = take(&self.words, &codes)?;
        if all_usual {
            *usual() = Some(column.clone());
        }
        Ok(column)
    }
}
