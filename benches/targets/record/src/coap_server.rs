//! A sensor answers CoAP requests, and keeps its last replies for retransmission.

use std::collections::VecDeque;

use coap_lite::{CoapOption, CoapRequest, Packet, RequestType, ResponseType};
use fastrand::Rng;

const PATHS: [&str; 5] = [
    "sensors/temp",
    "sensors/humidity/history",
    "config/name",
    "fw/block",
    "led",
];

pub(crate) fn run(random: &mut Rng) {
    let mut values: [Vec<u8>; PATHS.len()] = Default::default();
    let mut unacknowledged = VecDeque::new();
    for id in 0..350 {
        let packet = Packet::from_bytes(&datagram(random, id)).unwrap();
        let mut request = CoapRequest::from_packet(packet, ());
        let path = request.get_path();
        let value = &mut values[PATHS.iter().position(|known| *known == path).unwrap()];
        let mut reply = request.response.take().unwrap();
        if *request.get_method() == RequestType::Put {
            *value = request.message.payload;
            reply.set_status(ResponseType::Changed);
        } else {
            reply.message.payload = value.clone();
        }
        unacknowledged.push_back(reply.message.to_bytes().unwrap());
        while unacknowledged.len() > random.usize(2..8) {
            unacknowledged.pop_front();
        }
    }
}

fn datagram(random: &mut Rng, id: u16) -> Vec<u8> {
    let mut request = CoapRequest::<()>::new();
    request.message.header.message_id = id;
    let token = vec![random.u8(..); random.usize(1..=8)];
    request.message.set_token(token);
    request.set_path(random.choice(PATHS).unwrap());
    if random.u8(..3) == 0 {
        request.set_method(RequestType::Put);
        let longest = 8 << random.u8(..6);
        request.message.payload = vec![b'x'; random.usize(1..longest)];
    } else if random.bool() {
        let query = format!("since={}", random.u32(..100_000)).into_bytes();
        request.message.add_option(CoapOption::UriQuery, query);
    }
    request.message.to_bytes().unwrap()
}
