//! Clients fetch pages over a loopback TCP/IP stack, several at a time, with buffers of several sizes.

use fastrand::Rng;
use smoltcp::iface::{Config, Interface, SocketHandle, SocketSet};
use smoltcp::phy::{Loopback, Medium};
use smoltcp::socket::tcp::{Socket, SocketBuffer};
use smoltcp::time::Instant;
use smoltcp::wire::{HardwareAddress, IpAddress, IpCidr};

use crate::log_lines;

const HOST: IpAddress = IpAddress::v4(127, 0, 0, 1);

struct Transfer {
    server: SocketHandle,
    client: SocketHandle,
    page: String,
    sent: usize,
    received: Vec<u8>,
}

impl Transfer {
    /// Moves what the buffers allow, and says whether any is left.
    fn advance(&mut self, sockets: &mut SocketSet<'_>) -> bool {
        let rest = &self.page.as_bytes()[self.sent..];
        let server = sockets.get_mut::<Socket>(self.server);
        self.sent += server.send_slice(rest).unwrap_or(0);
        _ = sockets.get_mut::<Socket>(self.client).recv(|bytes| {
            self.received.extend_from_slice(bytes);
            (bytes.len(), ())
        });
        let done = self.received == self.page.as_bytes();
        if done {
            sockets.remove(self.server);
            sockets.remove(self.client);
        }
        !done
    }
}

pub(crate) fn run(random: &mut Rng) {
    let mut device = Loopback::new(Medium::Ip);
    let mut interface =
        Interface::new(Config::new(HardwareAddress::Ip), &mut device, Instant::ZERO);
    interface.update_ip_addrs(|addresses| addresses.push(IpCidr::new(HOST, 8)).unwrap());
    let mut sockets = SocketSet::new(Vec::new());
    let mut transfers = Vec::new();
    for tick in 1..2500 {
        if transfers.len() < 6 && random.u8(..6) == 0 {
            let (mut server, mut client) = (socket(random), socket(random));
            server.listen(tick).unwrap();
            let connected = client.connect(interface.context(), (HOST, tick), 50_000 + tick);
            connected.unwrap();
            let most = 2 << random.u8(..6);
            let lines = random.usize(1..most);
            transfers.push(Transfer {
                server: sockets.add(server),
                client: sockets.add(client),
                page: log_lines::text(random, lines),
                sent: 0,
                received: Vec::new(),
            });
        }
        let now = Instant::from_millis(5 * i64::from(tick));
        interface.poll(now, &mut device, &mut sockets);
        transfers.retain_mut(|transfer| transfer.advance(&mut sockets));
    }
}

fn socket(random: &mut Rng) -> Socket<'static> {
    let mut buffer = || SocketBuffer::new(vec![0; random.choice([256, 536, 1024, 1460]).unwrap()]);
    Socket::new(buffer(), buffer())
}
