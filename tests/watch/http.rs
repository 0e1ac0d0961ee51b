//! Just enough HTTP to talk to the servers that the tests start, with any headers.

use crate::rig::PATIENCE;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

pub struct Reply {
    pub status: u16,
    /// In lower case.
    pub headers: String,
    pub body: Vec<u8>,
}

/// `line` is the method and the path. `headers` override the usual ones.
pub fn ask(port: u16, line: &str, headers: &[(&str, &str)], body: &str) -> Reply {
    let (host, length) = (format!("127.0.0.1:{port}"), body.len().to_string());
    let usual =
        [("Host", &*host), ("Content-Type", "application/json"), ("Content-Length", &length)];
    let usual = usual.iter().filter(|(name, _)| headers.iter().all(|(given, _)| given != name));
    let head: String =
        usual.chain(headers).map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    let mut stream = TcpStream::connect(&host).unwrap();
    stream.set_read_timeout(Some(3 * PATIENCE)).unwrap();
    stream.write_all(format!("{line} HTTP/1.1\r\n{head}\r\n{body}").as_bytes()).unwrap();

    let mut reader = BufReader::new(stream);
    let lines = (&mut reader).lines().map(|line| line.unwrap().to_lowercase());
    let lines: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    let length =
        lines.iter().find_map(|line| line.strip_prefix("content-length:")?.trim().parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body).unwrap();
    Reply { status: lines[0][9..12].parse().unwrap(), headers: lines.join("\n"), body }
}
