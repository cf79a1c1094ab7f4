#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/units.hpp"
#include "proto/framing/object_scanner.hpp"

namespace weir::proto {

struct FramerSettings {
  std::size_t max_bytes = kMiB;
  /// JSON objects that stand back to back, or in an array, are a frame each.
  bool split_json = false;
  /// They may also span lines, until something shows that the input is not one JSON document.
  bool whole_document = false;
};

/// Cuts bytes into frames, one for each record, and gives the same frames wherever the bytes are
/// split. A frame ends at LF, CRLF or NUL. Blank lines and byte-order marks are skipped. Once
/// `next` has given nothing, it holds no more than about `max_bytes`.
class Framer {
 public:
  explicit Framer(const FramerSettings& settings)
      : settings_(settings), may_span_lines_(settings.whole_document) {}

  void feed(std::string_view bytes) { buffer_ += bytes; }
  /// The input is over, which ends its last frame.
  void end() { buffer_ += '\0'; }

  /// The next frame, valid until the next call of anything.
  std::optional<std::string_view> next();

  /// Whether a complete object is waiting to see what follows it on its line.
  bool is_holding() const { return object_bytes_ > 0; }
  /// Gives that object without waiting any longer.
  std::optional<std::string_view> release();

  /// How many frames were too long, and skipped, since this was last called.
  std::size_t take_oversize() { return std::exchange(oversize_, 0); }
  std::size_t pending_bytes() const { return buffer_.size() - start_; }

 private:
  enum class State : std::uint8_t {
    LineStart,
    Line,     ///< In text that runs to the end of the line.
    Between,  ///< Before, between or after JSON objects.
    Object,
  };

  /// Whether the objects are in an array, and whether it has had one yet.
  enum class Array : std::uint8_t { None, Opened, Filled };

  // Each moves on by at least a state or a byte, and gives a frame or an empty view.
  std::string_view start_line();
  std::string_view scan_line();
  std::string_view scan_between();
  std::string_view end_line_between();
  void scan_object();

  void close_object();
  void skip_if_too_long();
  std::size_t find_line_end();
  /// The text from `start_` to `end`, less a carriage return.
  std::string_view line_until(std::size_t end) const;
  /// Gives the held object, if any, and opens a frame at the cursor.
  std::string_view take_object();
  /// What looked like JSON is not, so the open frame runs to the end of its first line.
  void read_as_line();
  bool is_inside_bom() const;
  void compact();

  FramerSettings settings_;
  std::string buffer_;
  /// The open frame starts at `start_`, and has been looked at up to `cursor_`.
  std::size_t start_ = 0;
  std::size_t cursor_ = 0;
  /// There is no NUL from `cursor_` to here.
  std::size_t clear_until_ = 0;
  /// Where the object is within the open frame. It has no length until it is complete.
  std::size_t object_offset_ = 0;
  std::size_t object_bytes_ = 0;
  std::size_t oversize_ = 0;
  ObjectScanner scanner_;
  std::size_t object_lines_ = 0;  // The newlines within the object being scanned.
  State state_ = State::LineStart;
  Array array_ = Array::None;
  bool may_span_lines_;
  /// The open frame is too long, so its bytes are not kept.
  bool skipping_ = false;
};

}  // namespace weir::proto
