// Files as one zip without compression. The same files always give the same bytes.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});
const FIRST_OF_1980 = 0x21;

async function crc32(file) {
  let crc = ~0;
  const reader = file.stream().getReader();
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const bytes = piece.value;
    for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  }
  return ~crc;
}

// A zip's records are little-endian numbers of two and four bytes.
const two = (...numbers) => numbers.flatMap((each) => [each & 255, (each >>> 8) & 255]);
const four = (...numbers) => numbers.flatMap((each) => two(each, each >>> 16));

export async function zipped(files, name) {
  const parts = [];
  const directory = [];
  let offset = 0;
  for (const file of files) {
    const fileName = new TextEncoder().encode(file.name);
    const described = [
      ...two(20, 0, 0, 0, FIRST_OF_1980),
      ...four(await crc32(file), file.size, file.size),
      ...two(fileName.length, 0),
    ];
    const header = Uint8Array.of(...four(0x04034b50), ...described, ...fileName);
    directory.push(...four(0x02014b50), ...two(20), ...described, ...two(0, 0, 0));
    directory.push(...four(0, offset), ...fileName);
    parts.push(header, file);
    offset += header.length + file.size;
  }
  if (offset >= 2 ** 32) throw new Error(`${name} is over 4 GB. Add it with mirdb import.`);
  const end = [...four(0x06054b50), ...two(0, 0, files.length, files.length)];
  end.push(...four(directory.length, offset), ...two(0));
  const lastModified = Math.max(...files.map((file) => file.lastModified));
  return new File([...parts, Uint8Array.from([...directory, ...end])], name, { lastModified });
}
