#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/decoder.hpp"
#include "proto/framing/container_joiner.hpp"
#include "proto/framing/framer.hpp"
#include "proto/framing/table_framer.hpp"

namespace weir::proto {

/// Cuts bytes into one line for each record, as their format requires, and gives the same lines
/// wherever the bytes are split. After any other change, call `next` until it gives nothing.
class Splitter {
 public:
  explicit Splitter(const DecoderSettings& settings);

  void feed(std::string_view bytes);
  /// The input is over, which ends its last record. Another may follow.
  void end();
  void start_document() { framer_.start_document(); }
  /// Whether a line that something else has delimited is a record. If not, it is a header or a part
  /// of a record, and has been taken.
  bool passes(std::string_view line);

  /// Whether records that are probably complete are waiting to see what follows them.
  bool is_holding() const;
  /// Lets those go.
  void release();
  bool lacks_counted_bytes() const { return framer_.lacks_counted_bytes(); }

  /// The next record, valid until the next call of anything.
  std::optional<std::string_view> next() {
    while (given_ == ready_.size()) {
      const auto frame = framer_.next();
      if (!frame) return next_held();
      if (!takes(*frame)) return frame;
    }
    return next_held();
  }

  /// As `Framer::pass`, for a line that is a record as it stands.
  std::optional<std::string_view> pass(std::string_view& bytes) const {
    if (rows_ || (joins_parts_ && ContainerJoiner::may_take(bytes))) return std::nullopt;
    return framer_.pass(bytes);
  }

  /// Null unless the format is CSV or TSV.
  const TableFramer* rows() const { return rows_ ? &*rows_ : nullptr; }
  /// How many records were too long, and skipped, since this was last called.
  std::size_t take_oversize() { return framer_.take_oversize() + parts_.take_oversize(); }
  /// Bytes that have not been cut into lines yet.
  std::size_t unread_bytes() const { return framer_.pending_bytes(); }
  /// Those, and all else that it holds.
  std::size_t pending_bytes() const;

 private:
  bool takes(std::string_view frame) {
    if (rows_) return rows_->take_line(frame, ready_);
    return joins_parts_ && ContainerJoiner::may_take(frame) && parts_.take(frame, ready_);
  }
  std::optional<std::string_view> next_held();

  Framer framer_;
  std::optional<TableFramer> rows_;
  ContainerJoiner parts_;
  bool joins_parts_;
  bool drops_nul_;
  bool is_ending_ = false;
  /// Records that were held and are now complete, and how many of them have been given.
  std::vector<std::string> ready_;
  std::size_t given_ = 0;
  std::string current_;
};

}  // namespace weir::proto
