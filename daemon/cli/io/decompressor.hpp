#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

namespace weir::cli {

/// Undoes gzip or zstd a piece at a time. Several compressed files may follow one another.
class Decompressor {
 public:
  /// How many of a file's first bytes `for_file` looks at.
  static constexpr std::size_t kMagicBytes = 4;

  /// Null if a file that starts so is in neither format.
  static std::unique_ptr<Decompressor> for_file(std::string_view start);

  Decompressor() = default;
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  virtual ~Decompressor() = default;

  /// Takes bytes from the front of `input`, and gives the part of `output` that it filled. With no
  /// input it gives what did not fit before. Throws `Invalid` if the data is damaged.
  virtual std::string_view run(std::string_view& input, std::span<char> output) = 0;
  /// Whether the input may end here.
  virtual bool is_complete() const = 0;
};

}  // namespace weir::cli
