//! gzip as `gzip -d` reads it: any number of members, and zeroes after them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

/// Tapes, block devices and `dd` pad a file with less than this. An endless stream is refused.
const MOST_PADDING: u64 = 1 << 30;

pub(super) struct Members<R> {
    /// `None` after the last.
    current: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Members<R> {
    pub(super) fn new(compressed: R) -> Self {
        let buffered = BufReader::with_capacity(32 << 10, compressed);
        Self {
            current: Some(GzDecoder::new(buffered)),
        }
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.current {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let more = skip_zeroes(member.get_mut())?;
            let ended = self.current.take().filter(|_| more);
            self.current = ended.map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Whether anything follows them.
fn skip_zeroes(stream: &mut impl BufRead) -> io::Result<bool> {
    let mut skipped = 0;
    while skipped < MOST_PADDING {
        let bytes = stream.fill_buf()?;
        let zeroes = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeroes == 0 {
            return Ok(!bytes.is_empty());
        }
        stream.consume(zeroes);
        skipped += zeroes as u64;
    }
    Ok(true)
}
