//! Diffie-Hellman handshakes of three strengths on big integers, with a table of sessions.

use std::collections::BTreeMap;

use fastrand::Rng;
use num_bigint::BigUint;

pub(crate) fn run(random: &mut Rng) {
    let mut sessions = BTreeMap::new();
    for _ in 0..24 {
        // Mersenne primes.
        let prime = (BigUint::from(1u8) << random.choice([521, 607, 1279]).unwrap()) - 1u8;
        let [ours, theirs] = [(); 2].map(|()| BigUint::from(random.u64(..)));
        let public = |secret| BigUint::from(3u8).modpow(secret, &prime).to_str_radix(10);
        let (sent, received) = (public(&ours), public(&theirs));
        let agree = |text: &str, secret| text.parse::<BigUint>().unwrap().modpow(secret, &prime);
        let key = agree(&received, &ours);
        assert_eq!(key, agree(&sent, &theirs));
        let blinding = theirs.modinv(&prime).unwrap();
        sessions.insert(random.u8(..8), (key.to_bytes_be(), blinding));
    }
}
