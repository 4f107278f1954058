//! Reads parts of a safetensors file, so that what is not used never takes memory.

use std::fmt::Display;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use safetensors::Dtype;
use safetensors::tensor::Metadata;

use crate::Error;

const HEADER_LIMIT: u64 = 16 << 20;

pub(super) struct Weights {
    path: PathBuf,
    file: Mutex<File>,
    metadata: Metadata,
    data_start: u64,
}

/// A tensor whose shape and type have been checked.
pub(super) struct Tensor {
    start: u64,
    pub rows: usize,
    columns: usize,
    dtype: Dtype,
}

impl Weights {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut file = File::open(path).map_err(|cause| Error::file(path, cause))?;
        let size = file.metadata().map_err(|cause| Error::file(path, cause))?.len();
        let foreign = |cause: &dyn Display| Error::file(path, format!("not a safetensors file: {cause}"));
        let mut length = [0; 8];
        file.read_exact(&mut length).map_err(|cause| foreign(&cause))?;
        let length = u64::from_le_bytes(length);
        if length > HEADER_LIMIT {
            return Err(foreign(&"its header is over 16 MiB"));
        }
        let mut header = vec![0; length as usize];
        file.read_exact(&mut header).map_err(|cause| foreign(&cause))?;
        let metadata: Metadata = serde_json::from_slice(&header).map_err(|cause| foreign(&cause))?;
        let data_start = 8 + length;
        let expected = data_start.saturating_add(metadata.data_len() as u64);
        if size != expected {
            let cause = format!("it has {size} bytes, not {expected}; delete it and download it again");
            return Err(Error::file(path, cause));
        }
        Ok(Self { path: path.to_owned(), file: Mutex::new(file), metadata, data_start })
    }

    /// A vector counts as one row. `rows` is the least number that it must have.
    pub fn tensor(&self, name: &str, rows: usize, columns: usize) -> Result<Tensor, Error> {
        let refuse = |cause: String| Error::file(&self.path, format!("{name} {cause}"));
        // Checkpoints differ in their prefix, and old ones in what they call a norm's parts.
        let old_name = name.replace("Norm.weight", "Norm.gamma").replace("Norm.bias", "Norm.beta");
        let names =
            ["", "bert.", "roberta."].map(|prefix| [name, &old_name].map(|name| format!("{prefix}{name}")));
        let info = names.iter().flatten().find_map(|name| self.metadata.info(name));
        let info = info.ok_or_else(|| refuse("is missing".into()))?;
        if !matches!(info.dtype, Dtype::F32 | Dtype::F16 | Dtype::BF16) {
            return Err(refuse(format!("is {:?}; only F32, F16 and BF16 are read", info.dtype)));
        }
        let rows = match info.shape[..] {
            [width] if width == columns && rows == 1 => 1,
            [height, width] if width == columns && height >= rows => height,
            _ => return Err(refuse(format!("has shape {:?}, not [{rows}, {columns}]", info.shape))),
        };
        Ok(Tensor { start: self.data_start + info.data_offsets.0 as u64, rows, columns, dtype: info.dtype })
    }

    pub fn matrix(&self, name: &str, rows: usize, columns: usize) -> Result<Vec<f32>, Error> {
        self.rows(&self.tensor(name, rows, columns)?, 0..rows)
    }

    pub fn rows(&self, tensor: &Tensor, rows: Range<usize>) -> Result<Vec<f32>, Error> {
        if rows.end > tensor.rows {
            return Err(Error::file(&self.path, "the tokenizer has more tokens than these weights"));
        }
        let row_bytes = tensor.columns * tensor.dtype.bitsize() / 8;
        let mut bytes = vec![0; rows.len() * row_bytes];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(tensor.start + (rows.start * row_bytes) as u64))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|cause| Error::file(&self.path, cause))?;
        let halves = bytes.as_chunks().0.iter().map(|&half| u32::from(u16::from_le_bytes(half)));
        Ok(match tensor.dtype {
            Dtype::F16 => halves.map(widen_half).collect(),
            Dtype::BF16 => halves.map(|bits| f32::from_bits(bits << 16)).collect(),
            _ => bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect(),
        })
    }
}

/// Moves the fields into place, then corrects the exponent's bias by 2¹¹².
fn widen_half(bits: u32) -> f32 {
    f32::from_bits((bits & 0x8000) << 16 | (bits & 0x7fff) << 13) * f32::from_bits((127 + 112) << 23)
}

#[cfg(test)]
mod tests {
    #[test]
    fn half_floats_widen_exactly() {
        let found = [0x3c00, 0xc100, 0x7bff, 0x0001, 0].map(super::widen_half);
        assert_eq!(found, [1.0, -2.5, 65504.0, 1.0 / 16_777_216.0, 0.0]);
    }
}
