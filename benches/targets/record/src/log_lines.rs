//! Text for the programs that need some.

use fastrand::Rng;

pub(crate) const WORDS: [&str; 12] = [
    "link", "battery", "timeout", "sensor", "retry", "flash", "update", "gateway", "reset",
    "voltage", "queue", "session",
];

pub(crate) fn line(random: &mut Rng) -> String {
    let level = random.choice(["INFO", "INFO", "WARN", "ERROR"]).unwrap();
    let (minute, second, host) = (random.u8(..60), random.u8(..60), random.u8(..));
    let mut line = format!("12:{minute:02}:{second:02} {level} 10.0.0.{host}");
    for _ in 0..random.u8(1..9) {
        line.push(' ');
        line.push_str(random.choice(WORDS).unwrap());
    }
    line + "\n"
}

pub(crate) fn text(random: &mut Rng, lines: usize) -> String {
    (0..lines).map(|_| line(random)).collect()
}
