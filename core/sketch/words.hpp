#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace weir::sketch {

/// Replaces `hashes` with one for each word of the UTF-8 `text`. A word is a run of letters and
/// digits of any script. Case is ignored in the Latin, Greek, Cyrillic and Armenian alphabets.
/// Saved matchers hold these hashes, so they must never change.
void hash_words(std::string_view text, std::vector<std::uint64_t>& hashes);

}  // namespace weir::sketch
