#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/cli/io/decompressor.hpp"
#include "daemon/cli/io/system.hpp"
#include "proto/decoder.hpp"
#include "proto/framing/framer.hpp"
#include "proto/framing/text_file.hpp"

namespace weir::cli {

inline constexpr std::string_view kStandardInput = "-";

/// A user's file as text, a bounded piece at a time, whether it is compressed or in UTF-16. Throws
/// an Error that names the file if it cannot be read.
class InputFile {
 public:
  explicit InputFile(const std::string& path);

  /// The next piece, valid until the next call; empty at the end. It waits for no more than a
  /// pipe has to give.
  std::string_view read();
  /// Whether `read` would have something, or the end, to give by then.
  bool has_more_within(Duration patience) const;

  /// Gives `take` each frame of the rest, and calls `pause` whenever reading on may mean waiting.
  template <typename Take, typename Pause>
  void for_each_frame(proto::Framer& framer, Take take, Pause pause) {
    for (bool more = true; more;) {
      const std::string_view piece = read();
      more = !piece.empty();
      more ? framer.feed(piece) : framer.end();
      while (const auto frame = framer.next()) take(*frame);
      pause();
    }
  }

  /// The path, or "standard input".
  const std::string& name() const { return name_; }
  /// Whether it is a terminal.
  bool is_typed() const;
  /// As they are on disk.
  std::uint64_t bytes_read() const { return bytes_read_; }

 private:
  std::string_view read_text();
  std::string_view read_decompressed();
  std::string_view read_stored();

  std::string name_;
  Descriptor file_;
  std::uint64_t bytes_read_ = 0;
  bool has_begun_ = false;
  bool has_ended_ = false;
  std::vector<char> stored_;
  std::string_view unused_;
  std::unique_ptr<Decompressor> decompressor_;
  std::vector<char> decompressed_;
  proto::TextFile text_;
};

/// CSV or TSV if that is what the name says, and otherwise `Auto`.
proto::Format format_of_path(std::string_view path);
/// Those settings for a whole file, whose name has its say if the format is `Auto`.
proto::DecoderSettings decoding_for(std::string_view path, proto::DecoderSettings settings);

/// Throws unless each file can be read, so that a mistake in the last name is found before the
/// first file is used. Gives their total size, if they all have one.
std::optional<std::uint64_t> check_files(const std::vector<std::string>& paths);

}  // namespace weir::cli
