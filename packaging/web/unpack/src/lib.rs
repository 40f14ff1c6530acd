//! Unpacks the program in the browser. With gzip, the one format that all browsers unpack, it would be 40% larger.

use std::io::Read;

use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub fn unpack(lzma: &[u8]) -> Result<Vec<u8>, JsError> {
    let mut bytes = Vec::new();
    lzma_rust2::LzmaReader::new_mem_limit(lzma, u32::MAX, None)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}
