// One segmenter's words, set under the words that were chosen.

/**
 * Splits the sentence wherever both end a word. Each part has the tokens `from` and `to`, the segmenter's own
 * `words` there, and whether they `differ`.
 */
export function parts({ text, start, tokens }, { ends, confidences, tags }) {
  const letters = [...text];
  const slice = (from, to) => letters.slice(from - start, to - start).join("");
  const own = ends
    .map((end, word) => {
      const piece = slice(ends[word - 1] ?? start, end).trimEnd();
      const last = (ends[word - 1] ?? start) + [...piece].length;
      return { form: piece.trimStart(), end: last, confidence: confidences[word], tag: tags[word] };
    })
    .filter(({ form }) => form);
  const found = [];
  let [from, next] = [0, 0];
  tokens.forEach(({ end }, token) => {
    const shared = token === tokens.length - 1 ? own.length : own.findIndex((word) => word.end === end) + 1;
    if (!shared) return;
    const words = own.slice(next, shared);
    found.push({ from, to: token + 1, words, differ: words.length > 1 || token > from });
    [from, next] = [token + 1, shared];
  });
  return found;
}
