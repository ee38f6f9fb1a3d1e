//! Id columns of any type, numbered without being copied. Ids match by their text: 7 is "7".

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::downcast_integer_array;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, StringViewArray, downcast_integer};
use arrow_array::{GenericStringArray, OffsetSizeTrait};
use arrow_buffer::Buffer;
use arrow_cast::display::array_value_to_string;
use arrow_schema::DataType;
use foldhash::HashMap;

use super::convert::cast;
use super::input::Table;
use crate::error::{Error, Result};

/// The number given to a null or empty id.
pub const BLANK: u32 = u32::MAX;
/// Integer ids and dictionary keys below this are looked up by position, not by hash.
const DIRECT: usize = 1 << 21;
/// Arrow keeps strings this short inside their 16-byte view.
const INLINE: u32 = 12;

/// Ids numbered in the order that any thread first met them.
#[derive(Default)]
pub struct Names(Mutex<Known>);

#[derive(Default)]
struct Known {
    numbers: HashMap<String, u32>,
    names: Vec<String>,
}

impl Names {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// An id's number, given now if it had none.
    pub fn number(&self, name: &str) -> u32 {
        if name.trim().is_empty() {
            return BLANK;
        }
        let mut known = self.known();
        if let Some(&number) = known.numbers.get(name) {
            return number;
        }
        let number = known.names.len() as u32;
        known.numbers.insert(name.to_owned(), number);
        known.names.push(name.to_owned());
        number
    }

    /// The id that has a number.
    pub fn name(&self, number: u32) -> String {
        self.known().names[number as usize].clone()
    }

    /// The ids numbered `first` and later.
    pub fn from(&self, first: usize) -> Vec<String> {
        self.known().names[first..].to_vec()
    }

    /// The order of two ids: by value if they came as integers, or else as text.
    pub fn order(a: &str, b: &str, integers: bool) -> Ordering {
        Self::key(a, integers).cmp(&Self::key(b, integers))
    }

    fn key(name: &str, integers: bool) -> (Option<i128>, &str) {
        (name.parse().ok().filter(|_| integers), name)
    }

    /// Ids in another type, if each has the same text in it.
    pub fn typed(names: &StringViewArray, as_type: &DataType) -> Option<ArrayRef> {
        let typed = cast(names, as_type).ok()?;
        let back = cast(&typed, &DataType::Utf8View).ok()?;
        (back.as_string_view() == names).then_some(typed)
    }

    /// Put ids in their [`Names::order`].
    pub fn sort(names: &mut [&str], integers: bool) {
        names.sort_by_cached_key(|&name| Self::key(name, integers));
    }
}

/// One chunk of an id column.
pub struct IdColumn<'a> {
    array: &'a dyn Array,
    /// Integers, dictionary keys or string views as bytes, with the width of one.
    raw: Option<(Buffer, usize)>,
}

impl<'a> IdColumn<'a> {
    /// Check a chunk that follows `before` rows of `table`.
    pub fn new(table: &Table, column: &str, before: usize, array: &'a dyn Array) -> Result<Self> {
        let keys = array.as_any_dictionary_opt().map_or(array, |d| d.keys());
        let width = match keys.data_type() {
            DataType::Utf8 | DataType::LargeUtf8 => None,
            DataType::Utf8View => Some(16),
            integer if integer.is_integer() => integer.primitive_width(),
            other => {
                return Err(Error::input(format!(
                    "{}: '{column}' holds {other}. Ids must be text or whole numbers.",
                    table.name()
                ))
                .code("bad_value"));
            }
        };
        if let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0) {
            let row = nulls.iter().take_while(|valid| *valid).count();
            return Err(table.blank(before + row, column));
        }
        let raw = width.map(|width| {
            let data = keys.to_data();
            (data.buffers()[0].slice(data.offset() * width), width)
        });
        Ok(Self { array, raw })
    }

    /// How many rows from the start of `rows` are known to hold the same id.
    pub fn run(&self, rows: Range<usize>) -> usize {
        let by_text = |known: usize| {
            let (first, rest) = (self.text(rows.start), rows.start + known..rows.end);
            known + rest.take_while(|&row| self.text(row) == first).count()
        };
        let Some((bytes, width)) = &self.raw else {
            return match self.array.as_string_opt::<i32>() {
                Some(texts) => equal_texts(texts, rows),
                None => equal_texts(self.array.as_string::<i64>(), rows),
            };
        };
        let same = repeats(&bytes[rows.start * width..rows.end * width], *width);
        // Equal long strings may be stored apart, so that their views differ.
        if *width == 16 && self.text(rows.start).len() > INLINE as usize {
            return by_text(same);
        }
        same
    }

    /// The first byte in which a row's id is stored, or zero for plain text.
    #[inline]
    pub fn first_byte(&self, row: usize) -> u8 {
        (self.raw.as_ref()).map_or(0, |(bytes, width)| bytes[row * width])
    }

    /// Whether two stretches of rows are known to hold the same ids in the same order.
    pub fn same(&self, a: Range<usize>, b: Range<usize>) -> bool {
        let text = |row| self.text(row);
        let by_text = || a.clone().map(text).eq(b.clone().map(text));
        let Some((bytes, width)) = &self.raw else {
            return by_text();
        };
        let raw = |rows: &Range<usize>| &bytes[rows.start * width..rows.end * width];
        // Equal long strings may be stored apart, so that their views differ.
        raw(&a) == raw(&b) || (*width == 16 && by_text())
    }

    /// A row's id as text.
    fn name(&self, row: usize) -> Cow<'a, str> {
        let array = self.array;
        downcast_integer_array! {
            array => array.value(row).to_string().into(),
            DataType::Dictionary(..) => array_value_to_string(array, row).unwrap_or_default().into(),
            _ => self.text(row).into()
        }
    }

    #[inline]
    fn text(&self, row: usize) -> &'a str {
        match self.array.data_type() {
            DataType::Utf8 => self.array.as_string::<i32>().value(row),
            DataType::LargeUtf8 => self.array.as_string::<i64>().value(row),
            _ => self.array.as_string_view().value(row),
        }
    }
}

/// How many of `rows`, from the first, hold the same text.
#[inline]
pub fn equal_texts<O: OffsetSizeTrait>(texts: &GenericStringArray<O>, rows: Range<usize>) -> usize {
    let (offsets, bytes) = (&texts.offsets()[rows.start..=rows.end], texts.value_data());
    let width = offsets[1] - offsets[0];
    // Texts of one length lie end to end, as items of that width. The stretch doubles, so that the
    // work follows the answer.
    let (mut same, mut stretch) = (1, 1);
    while same < rows.len() {
        let ends = &offsets[same - 1..=rows.len().min(same + stretch)];
        let even = (ends.iter().zip(&ends[1..])).take_while(|&(&a, &b)| b - a == width);
        let alike = &bytes[ends[0].as_usize()..ends[even.clone().count()].as_usize()];
        let more = match width.as_usize() {
            0 => even.count() - 1,
            width => repeats(alike, width) - 1,
        };
        same += more;
        if more < stretch {
            break;
        }
        stretch = 1024.min(2 * stretch);
    }
    same
}

/// How many items of `width` bytes at the start of `bytes` equal the first.
fn repeats(bytes: &[u8], width: usize) -> usize {
    // Comparing the bytes with themselves one item on lets `memcmp` use the CPU's widest vectors.
    let (mut same, last) = (0, bytes.len() - width);
    for stride in [1024 * width, 32 * width, width] {
        while same + stride <= last && bytes[same..][..stride] == bytes[same + width..][..stride] {
            same += stride;
        }
    }
    same / width + 1
}

/// One thread's memory of the numbers in a [`Names`], so that it seldom takes the lock.
#[derive(Default)]
pub struct Numbering {
    integers: Keys,
    /// The dictionary last met, and the numbers of its keys.
    dictionary: Option<(ArrayRef, Keys)>,
    views: HashMap<u128, u32>,
    texts: HashMap<String, u32>,
}

impl Numbering {
    /// Append the number of each of `rows` to `out`.
    pub fn number(
        &mut self,
        names: &Names,
        ids: &IdColumn,
        rows: Range<usize>,
        out: &mut Vec<u32>,
    ) {
        let array = ids.array;
        let by_name = |row| names.number(&ids.name(row));
        if let Some(dictionary) = array.as_any_dictionary_opt() {
            let values = dictionary.values();
            self.dictionary
                .take_if(|(known, _)| !ArrayRef::ptr_eq(known, values));
            let fresh = || (values.clone(), Keys::default());
            let (_, keys) = self.dictionary.get_or_insert_with(fresh);
            keys.number(dictionary.keys(), rows, by_name, out);
        } else if array.data_type().is_integer() {
            self.integers.number(array, rows, by_name, out);
        } else {
            let views = array.as_string_view_opt().map(|array| array.views());
            out.extend(rows.map(|row| match views.map(|views| views[row]) {
                Some(view) if view as u32 <= INLINE => {
                    *self.views.entry(view).or_insert_with(|| by_name(row))
                }
                _ => self.texts.get(ids.text(row)).copied().unwrap_or_else(|| {
                    let entry = self.texts.entry(ids.text(row).to_owned());
                    *entry.or_insert(by_name(row))
                }),
            }));
        }
    }
}

/// The numbers of integer ids or dictionary keys.
#[derive(Default)]
struct Keys {
    direct: Vec<u32>,
    hashed: HashMap<i128, u32>,
}

impl Keys {
    fn number(
        &mut self,
        keys: &dyn Array,
        rows: Range<usize>,
        by_name: impl Fn(usize) -> u32,
        out: &mut Vec<u32>,
    ) {
        macro_rules! typed {
            ($type:ty) => {
                self.number_as::<$type>(keys, rows, by_name, out)
            };
        }
        downcast_integer! {
            keys.data_type() => (typed),
            _ => unreachable!("IdColumn::new checks the type")
        }
    }

    fn number_as<T: ArrowPrimitiveType<Native: Into<i128>>>(
        &mut self,
        keys: &dyn Array,
        rows: Range<usize>,
        by_name: impl Fn(usize) -> u32,
        out: &mut Vec<u32>,
    ) {
        let keys = &keys.as_primitive::<T>().values()[rows.clone()];
        let position = |key: T::Native| usize::try_from(key.into()).unwrap_or(usize::MAX);
        // Most rows hold a known key, and a loop that only looks them up is much the faster.
        let (first, direct) = (out.len(), &self.direct[..]);
        out.extend((keys.iter()).map(|&key| direct.get(position(key)).copied().unwrap_or(BLANK)));
        if !out[first..].contains(&BLANK) {
            return;
        }
        for ((number, &key), row) in out[first..].iter_mut().zip(keys).zip(rows) {
            *number = match self.direct.get(position(key)) {
                Some(&number) if number != BLANK => number,
                _ if position(key) < DIRECT => self.learn(position(key), by_name(row)),
                _ => *(self.hashed.entry(key.into())).or_insert_with(|| by_name(row)),
            };
        }
    }

    #[cold]
    fn learn(&mut self, position: usize, number: u32) -> u32 {
        self.direct
            .resize(self.direct.len().max(position + 1), BLANK);
        self.direct[position] = number;
        number
    }
}

/// A whole id column.
pub struct Ids {
    /// The distinct ids, sorted: by value if they are integers, or else as text.
    pub names: Vec<String>,
    /// Each row's place in `names`.
    pub of_row: Vec<u32>,
}

impl Ids {
    /// The rows of each of `names`, in order.
    pub fn rows_of_each(&self) -> Vec<Vec<usize>> {
        let mut rows = vec![Vec::new(); self.names.len()];
        for (row, &place) in self.of_row.iter().enumerate() {
            rows[place as usize].push(row);
        }
        rows
    }
}

impl Table {
    /// A column of ids, none of them blank.
    pub fn ids(&self, column: &str) -> Result<Ids> {
        let (names, mut numbering) = (Names::default(), Numbering::default());
        let mut of_row = Vec::with_capacity(self.rows());
        for (before, chunk) in self.chunks() {
            let array = chunk.column(chunk.schema_ref().index_of(column)?);
            let ids = IdColumn::new(self, column, before, array)?;
            numbering.number(&names, &ids, 0..array.len(), &mut of_row);
        }
        if let Some(row) = of_row.iter().position(|&number| number == BLANK) {
            return Err(self.blank(row, column));
        }
        let integers = self.type_of(column).is_some_and(DataType::is_integer);
        let mut sorted: Vec<(String, usize)> = names.from(0).into_iter().zip(0..).collect();
        sorted.sort_unstable_by(|a, b| Names::order(&a.0, &b.0, integers));
        let mut place = vec![0; sorted.len()];
        for ((_, number), index) in sorted.iter().zip(0..) {
            place[*number] = index;
        }
        of_row.iter_mut().for_each(|n| *n = place[*n as usize]);
        let names = sorted.into_iter().map(|(name, _)| name).collect();
        Ok(Ids { names, of_row })
    }
}
