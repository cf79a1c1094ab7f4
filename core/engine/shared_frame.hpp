#pragma once

#include <cstddef>
#include <optional>

#include "core/base/units.hpp"
#include "core/sql/frame.hpp"

namespace weir {

/// A frame over a whole batch, which many queries can use without its growing for ever.
class SharedFrame {
 public:
  /// What the queries share is worked out anew once it has come to this much.
  static constexpr std::size_t kMostBytes = 4 * kMiB;

  SharedFrame(const Batch& records, const sql::Context& context)
      : records_(&records), context_(context) {}

  /// Valid until the next call.
  sql::Frame& get() {
    if (!frame_ || frame_->memory() > kMostBytes) frame_.emplace(*records_, context_);
    return *frame_;
  }

 private:
  const Batch* records_;
  sql::Context context_;
  std::optional<sql::Frame> frame_;
};

}  // namespace weir
