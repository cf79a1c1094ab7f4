#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace weir::proto {

enum class Compression : std::uint8_t {
  Gzip,  ///< Any number of members.
  Zlib,
  Deflate,  ///< With no header.
  Zstd,     ///< Any number of frames, with a window of up to 8 MiB.
  Snappy,   ///< One raw block.
};

/// Gzip, zlib or zstd, if the bytes start as one of those does.
std::optional<Compression> compression_of(std::string_view bytes);

/// Decompresses bytes that are all at hand, a slice at a time. They must outlive it.
class Inflater {
 public:
  /// Allocates nothing until it is first used.
  Inflater(Compression compression, std::string_view input, std::size_t max_bytes);
  ~Inflater();

  bool is_done() const { return is_done_; }
  /// The most memory that it and the next slice will take.
  std::size_t wanted_bytes() const;

  /// Appends the next slice, which may be empty. Throws `BadRequest` if the input is damaged, and
  /// `Limit` if the output passes `max_bytes`.
  void append_to(std::string& out);

  class Codec;

 private:
  std::size_t slice_bytes() const;
  [[noreturn]] void refuse_size() const;

  Compression compression_;
  std::string_view rest_;
  std::size_t max_bytes_;
  std::size_t given_bytes_ = 0;
  bool is_done_ = false;
  std::unique_ptr<Codec> codec_;
};

}  // namespace weir::proto
