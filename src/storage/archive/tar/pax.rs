//! Reads the records of a pax extended header, which POSIX describes under "pax Extended Header".

#[derive(Default)]
pub struct PaxRecords {
    pub path: Option<Vec<u8>>,
    pub target: Option<Vec<u8>>,
    pub size: Option<u64>,
    pub sparse: PaxSparse,
    pub is_later_volume: bool,
}

/// The records that the GNU tar manual describes under "Storing Sparse Files".
#[derive(Default)]
pub struct PaxSparse {
    pub name: Option<Vec<u8>>,
    /// Every sparse file has this size, which counts its holes.
    pub size: Option<u64>,
    /// Versions 0.0 and 0.1 give an offset and a length for each stretch of data.
    pub numbers: Vec<u64>,
    /// Version 1.0 has those numbers before the data.
    pub is_map_in_data: bool,
}

impl PaxRecords {
    /// Each record is `LENGTH KEY=VALUE` and a line feed. Only the length tells where it ends, since a value may hold
    /// any bytes.
    pub fn parse(mut bytes: &[u8]) -> Option<Self> {
        let mut records = Self::default();
        while bytes.first().is_some_and(|first| *first != 0) {
            let digits = memchr::memchr(b' ', bytes)?;
            let (record, rest) = bytes.split_at_checked(decimal(&bytes[..digits])?.try_into().ok()?)?;
            let pair = record.get(digits + 1..)?.strip_suffix(b"\n")?;
            let (key, value) = pair.split_at(memchr::memchr(b'=', pair)?);
            if value.len() > 1 {
                records.set(key, &value[1..])?;
            }
            bytes = rest;
        }
        Some(records)
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        match key {
            b"path" => self.path = Some(value.to_vec()),
            b"linkpath" => self.target = Some(value.to_vec()),
            b"size" => self.size = Some(decimal(value)?),
            b"GNU.volume.filename" => self.is_later_volume = true,
            b"GNU.sparse.name" => self.sparse.name = Some(value.to_vec()),
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.sparse.size = Some(decimal(value)?),
            b"GNU.sparse.major" => self.sparse.is_map_in_data = decimal(value)? > 0,
            b"GNU.sparse.offset" | b"GNU.sparse.numbytes" | b"GNU.sparse.map" => {
                for number in value.split(|byte| *byte == b',') {
                    self.sparse.numbers.push(decimal(number)?);
                }
            }
            _ => {}
        }
        Some(())
    }
}

pub fn decimal(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}
