//! The linear engine, and the segmenter, tagger and stacker built of it.
