//! Makes images of any size. They are sound in structure, but their data is noise.

/// SplitMix64.
pub struct Noise(pub u64);

impl Noise {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    /// Gives the model with noise at the end of its only tile.
    pub fn jp2(&mut self, model: &[u8], size: usize) -> Vec<u8> {
        let mut bytes = model[..model.len() - 2].to_vec();
        while bytes.len() < size.max(model.len() + 8) {
            // No byte may begin a marker.
            bytes.extend((self.next() & 0xFEFE_FEFE_FEFE_FEFE).to_le_bytes());
        }
        bytes.extend([0xFF, 0xD9]);
        let (codestream, tile, end) = (offset_of(model, b"jp2c"), offset_of(model, &[0xFF, 0x90, 0, 10]), bytes.len());
        put(&mut bytes, codestream - 4, (end - codestream + 4) as u32);
        put(&mut bytes, tile + 6, (end - 2 - tile) as u32);
        bytes
    }

    /// Gives the model with noise at the end of its scan. As in a real one, some bytes are 0xFF and have a zero after them.
    pub fn jpeg(&mut self, model: &[u8], size: usize) -> Vec<u8> {
        let mut bytes = model[..model.len() - 2].to_vec();
        while bytes.len() < size.max(model.len() + 8) {
            for byte in self.next().to_le_bytes() {
                bytes.push(byte);
                bytes.extend((byte == 0xFF).then_some(0));
            }
        }
        bytes.extend([0xFF, 0xD9]);
        bytes
    }
}

pub fn offset_of(model: &[u8], mark: &[u8]) -> usize {
    memchr::memmem::find(model, mark).expect("the model has it")
}

pub fn put(bytes: &mut [u8], offset: usize, value: u32) {
    bytes[offset..offset + 4].copy_from_slice(&value.to_be_bytes());
}
