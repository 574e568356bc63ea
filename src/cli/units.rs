//! Sizes as people write and read them.

use std::ops::Range;

/// Parses `64`, `4K`, `16MiB` or `1G`. Suffixes are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let (number, suffix) = text.split_at(digits);
    let wrong = || format!("`{text}` is not a size such as 64, 4K, 16M or 1G");
    let shift = match suffix.to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(wrong()),
    };
    let number: u64 = number.parse().map_err(|_| wrong())?;
    number.checked_mul(1 << shift).ok_or_else(wrong)
}

/// Parses `START:LENGTH`. Without a length the range runs to the end.
pub fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (start, length) = text.split_once(':').ok_or("expected START:LENGTH, such as 1000:500")?;
    let start = parse_size(start)?;
    let length = if length.is_empty() { u64::MAX } else { parse_size(length)? };
    Ok(start..start.saturating_add(length))
}

pub fn size(bytes: u64) -> String {
    let mut value = bytes as f64;
    let mut unit = None;
    for larger in ["KiB", "MiB", "GiB", "TiB"] {
        if value >= 1024.0 {
            value /= 1024.0;
            unit = Some(larger);
        }
    }
    unit.map_or_else(|| format!("{bytes} B"), |unit| format!("{value:.1} {unit}"))
}

pub fn percent(part: u64, whole: u64) -> String {
    match whole {
        0 => "-".into(),
        _ => format!("{:.1}%", 100.0 * part as f64 / whole as f64),
    }
}

/// `1 file`, `2 files`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `2.0 MiB -> 204.8 KiB (10.0%)`.
pub fn shrinkage(original: u64, packed: u64) -> String {
    format!("{} -> {} ({})", size(original), size(packed), percent(packed, original))
}
