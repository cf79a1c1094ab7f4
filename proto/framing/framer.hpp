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
  /// A syslog message may have its length in front, as in "7 <14>one", and then needs no end.
  bool count_octets = false;
  /// Blank lines are frames too. Not with `split_json`.
  bool keep_blank = false;
};

/// Whether a line that starts with a brace is sure to be one frame, as nearly all are. This is
/// much quicker than scanning it.
bool is_one_frame(std::string_view line);

/// Whether the line is what Markdown puts around a document that was copied from it.
bool is_fence(std::string_view line);

/// Cuts bytes into frames, one for each record, and gives the same frames wherever the bytes are
/// split. A frame ends at LF, CRLF or NUL. Blank lines and byte-order marks are skipped. Once
/// `next` has given nothing, it holds no more than about `max_bytes`.
class Framer {
 public:
  explicit Framer(const FramerSettings& settings)
      : settings_(settings), may_span_lines_(settings.whole_document) {}

  void feed(std::string_view bytes) {
    buffer_ += bytes;
    has_ended_ = false;
  }
  /// The input is over, which ends its last frame.
  void end() {
    buffer_ += '\0';
    has_ended_ = true;
  }
  /// What is fed next is another document, whose JSON may span lines whatever the last one's did.
  void start_document() { may_span_lines_ = settings_.whole_document; }

  /// The next frame, valid until the next call of anything.
  std::optional<std::string_view> next();

  /// Spares copying: if it holds nothing, and `bytes` starts with a whole line that is a frame as
  /// it stands, gives that frame and removes the line. The bytes must have no NUL.
  std::optional<std::string_view> pass(std::string_view& bytes) const;

  /// Whether a complete object is waiting to see what follows it on its line.
  bool is_holding() const { return object_bytes_ > 0; }
  /// Gives that object without waiting any longer.
  std::optional<std::string_view> release();

  /// Whether a frame has said how long it is, and not all of it has come.
  bool lacks_counted_bytes() const { return state_ == State::Counted && !skipping_; }

  /// How many frames were too long, and skipped, since this was last called.
  std::size_t take_oversize() { return std::exchange(oversize_, 0); }
  std::size_t pending_bytes() const { return buffer_.size() - start_; }

 private:
  enum class State : std::uint8_t {
    LineStart,
    Line,     ///< In text that runs to the end of the line.
    Between,  ///< Before, between or after JSON objects.
    Object,
    Item,     ///< In something other than an object, in an array.
    Counted,  ///< In a frame whose length is known.
  };

  /// Whether the objects are in an array, and whether it has had one yet.
  enum class Array : std::uint8_t { None, Opened, Filled };

  // Each moves on by at least a state or a byte, and gives a frame or a view with no data.
  std::string_view start_line();
  std::string_view scan_line();
  std::string_view scan_between();
  std::string_view end_line_between();
  void scan_object();
  std::string_view scan_item();
  std::string_view scan_counted();

  void open_object();
  void close_object();
  std::string_view open_item();
  void skip_if_too_long();
  std::size_t find_line_end();
  /// The text from `start_` to `end`, less a carriage return.
  std::string_view line_until(std::size_t end) const;
  /// Gives the held object, if any, and opens a frame at the cursor.
  std::string_view take_object();
  /// What looked like JSON is not, so the open frame runs to the end of its first line.
  void read_as_line();
  /// Whether the line starts with too little of a byte-order mark or a count to tell.
  bool needs_more_to_start() const;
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
  /// Where the first item is within the open frame, while `has_other_items_`.
  std::size_t item_offset_ = 0;
  std::size_t oversize_ = 0;
  /// What is left of a counted frame.
  std::size_t counted_bytes_ = 0;
  ObjectScanner scanner_;
  ItemScanner item_scanner_;
  std::size_t object_lines_ = 0;  // The newlines within the object being scanned.
  State state_ = State::LineStart;
  Array array_ = Array::None;
  /// The array has had no item since its bracket or its last comma.
  bool expects_item_ = false;
  /// It has had items but no object, so it may yet turn out to be text.
  bool has_other_items_ = false;
  bool follows_count_ = false;
  bool has_ended_ = false;
  bool may_span_lines_;
  /// The open frame is too long, so its bytes are not kept.
  bool skipping_ = false;
};

}  // namespace weir::proto
