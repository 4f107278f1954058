// Reads the words and tags of a gold CoNLL-U file.

const MOST_BYTES = 100 << 20;

export async function readConllu(file) {
  if (file.size > MOST_BYTES) throw new Error(`it is over ${MOST_BYTES >> 20} MiB`);
  const sentences = [{ tokens: [] }];
  const lines = decode(new Uint8Array(await file.arrayBuffer())).split(/\r\n|\r|\n/);
  lines.forEach((line, index) => {
    const { tokens } = sentences.at(-1);
    if (!line.trim()) {
      if (tokens.length) sentences.push({ tokens: [] });
    } else if (!line.startsWith("#")) {
      const columns = line.split("\t");
      const [id, form, , upos, xpos] = columns;
      if (columns.length !== 10 || !form) throw new Error(`line ${index + 1} lacks the 10 columns of CoNLL-U`);
      // Ranges and empty nodes are not words.
      if (!/^\d+$/.test(id)) return;
      if (upos === "_" && xpos === "_") throw new Error(`line ${index + 1} has no gold tag`);
      tokens.push({ form, upos, xpos });
    }
  });
  if (!sentences[0].tokens.length) throw new Error("it holds no sentence");
  return sentences.filter(({ tokens }) => tokens.length);
}

function decode(bytes) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error("it is not UTF-8 or UTF-16 text");
  }
}
